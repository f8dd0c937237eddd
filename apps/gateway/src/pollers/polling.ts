import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@ferrule/base';
import type { Messaging } from '../brokers/messaging.js';
import type { Running } from '../named/keep-running.js';
import type { Named } from '../named/named-store.js';
import { repeat } from '../repeat.js';
import type { JobLocks } from '../storage/job-locks.js';
import type { Storage } from '../storage/open-storage.js';
import { findLine, lineOf } from './device-url.js';
import { reasonOf, type Lines, type LineUser, type Readings } from './lines.js';
import { toMs, type Poller } from './poller.js';
import { noteAbsence, noteFailure, noteRead } from './states.js';
import { untilAborted } from './until-aborted.js';

interface PollingParts {
  storage: Storage;
  messaging: Messaging;
  locks: JobLocks;
  lines: Lines;
  log: Logger;
}

// Noting every poll would double the commits.
const NOTE_EVERY_MS = 10_000;

/** Runs one poller, for as long as this gateway has its line. A poll that fails stores nothing. */
export class Polling implements Running {
  readonly #name: string;
  readonly #poller: Poller;
  readonly #parts: PollingParts;
  readonly #line: LineUser;
  readonly #rounds: Running;
  #dueAt = performance.now();
  #readAt: number | undefined;
  #noted: { reason: string | undefined; at: number } | undefined;

  constructor({ name, value }: Named<Poller>, parts: PollingParts) {
    this.#name = name;
    this.#poller = value;
    this.#parts = parts;
    this.#line = parts.lines.join(value);
    const job = { name: `the poller ${name}`, pauseMs: 0, log: parts.log };
    this.#rounds = repeat(job, (signal) => this.#round(signal));
  }

  async close(): Promise<void> {
    await this.#rounds.close();
    await this.#line.leave();
  }

  async #round(signal: AbortSignal): Promise<void> {
    await sleep(Math.max(0, this.#dueAt - performance.now()), undefined, { signal });
    // Polls keep their beat, and those that were missed are not made up for.
    const everyMs = toMs(this.#poller.every);
    this.#dueAt += everyMs * Math.max(1, Math.ceil((performance.now() - this.#dueAt) / everyMs));
    if (await this.#isOurs()) return this.#note(await this.#poll(signal));
    this.#noted = this.#readAt = undefined;
    await this.#line.leave();
  }

  /** The job is the line, so that two gateways never talk on it at once. */
  async #isOurs(): Promise<boolean> {
    const { storage, locks } = this.#parts;
    const { url } = this.#poller;
    if (!storage.dialect.isShared) return true;
    try {
      await findLine(url);
    } catch (error) {
      await noteAbsence(storage.writes, this.#name, reasonOf(error), NOTE_EVERY_MS);
      return false;
    }
    return locks.holds(`line ${lineOf(url)}`);
  }

  /** Returns why it failed, if it did. */
  async #poll(signal: AbortSignal): Promise<string | undefined> {
    try {
      const payload = Buffer.from(toJson(await this.#line.read(signal)));
      const { topic } = this.#poller;
      const message = { topic, payload, contentType: 'application/json' };
      await untilAborted(this.#parts.messaging.submit(message), signal);
      this.#readAt = Date.now();
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      return reasonOf(error);
    }
  }

  async #note(reason: string | undefined): Promise<void> {
    const { storage, log } = this.#parts;
    const [last, at, poller] = [this.#noted, performance.now(), this.#name];
    if (last && last.reason === reason && at - last.at < NOTE_EVERY_MS) return;
    if (reason === undefined) await noteRead(storage.writes, poller, this.#readAt as number);
    else await noteFailure(storage.writes, poller, reason, this.#readAt);
    this.#noted = { reason, at };
    if (reason !== undefined && last?.reason === undefined)
      log.warn({ poller, reason }, 'a poller is failing');
    if (reason === undefined && last?.reason !== undefined)
      log.info({ poller }, 'a poller reads again');
  }
}

/** An integer of 64 bits keeps all its digits. NaN, a device's word for "no value", becomes null. */
function toJson(readings: Readings): string {
  const members = Object.entries(readings).map(
    ([name, value]) =>
      `${JSON.stringify(name)}:${typeof value === 'bigint' ? value : JSON.stringify(value)}`,
  );
  return `{${members.join(',')}}`;
}
