import { join } from 'node:path';
import { FerruleError, type Logger } from '@ferrule/base';
import { toError } from '@ferrule/base/internal';
import {
  QUICK,
  type HostedInstance,
  type InstanceState,
  type InstanceStatus,
  type Timeouts,
} from '../control/calls.js';
import { defaultDatabaseUrl } from '../instance/defaults.js';
import { pathOf } from '../names.js';
import type { Certificate } from '../service.js';
import type { AlarmBoard } from './alarm-board.js';
import type { InstanceRecord, Records } from './records.js';
import { RestartTimer } from './restart-timer.js';
import type { ReadyProcess } from './supervisor.js';

export interface InstanceScope extends Timeouts {
  dataDir: string;
  logLevel: HostedInstance['logLevel'];
  hexDumps: boolean;
  certificate: Certificate | undefined;
  log: Logger;
  board: AlarmBoard;
  records: Records;
  processOf(service: string): Promise<ReadyProcess>;
}

// A process keeps the deadlines itself. One that is this much later is stuck, and is replaced.
const STUCK_AFTER_MS = 2000;

/** The manager's side of an instance: what it should be doing, and what it is doing. */
export class ManagedInstance {
  readonly key: string;
  readonly #scope: InstanceScope;
  readonly #source: { service: string; key: string };
  readonly #retry = new RestartTimer();
  #state: InstanceState = 'stopped';
  #error: string | undefined;
  #host: ReadyProcess | undefined;
  #starting: Promise<void> | undefined;
  #stopping: Promise<boolean> | undefined;
  #stops = 0;

  constructor({ key, service }: InstanceRecord, scope: InstanceScope) {
    this.key = key;
    this.#scope = scope;
    this.#source = { service, key };
  }

  get record(): InstanceRecord {
    return this.#scope.records.get(this.key);
  }

  get state(): InstanceState {
    return this.#state;
  }

  /** Where its requests go, while it runs. */
  get socket(): string | undefined {
    return this.#state === 'running' ? this.#host?.socket : undefined;
  }

  /** Whether its service, while it runs, has an app of this name that takes only WebSockets. */
  isWebSocketOnly(app: string): boolean {
    return (
      this.#host?.service.apps.some((each) => each.webSocketOnly && each.name === app) ?? false
    );
  }

  get databaseUrl(): string {
    return this.record.databaseUrl ?? defaultDatabaseUrl(this.status.dataDir);
  }

  get status(): InstanceStatus {
    const { key, service, flags } = this.record;
    return {
      key,
      service,
      state: this.#state,
      path: pathOf(key),
      pid: this.#host?.process.pid,
      flags,
      dataDir: join(this.#scope.dataDir, 'instances', key),
      logFile: join(this.#scope.dataDir, 'logs', `${key}.log`),
      error: this.#state === 'failed' ? this.#error : undefined,
    };
  }

  /** Resolves once it runs. One that is meant to run is tried again after a failure. */
  async start(): Promise<void> {
    const stopsBefore = this.#stops;
    while (this.#ending) await this.#ending.catch(() => {});
    if (this.#stops !== stopsBefore) throw this.#overtaken();
    if (this.#state === 'running') return;
    await (this.#starting ??= this.#start().finally(() => (this.#starting = undefined)));
  }

  /** Starts it in the background, if it is meant to run. Its state and its alarm tell a failure. */
  async resume(): Promise<void> {
    if (this.record.enabled) await this.start().catch(() => {});
  }

  /** False means that it missed its deadline. */
  stop(): Promise<boolean> {
    this.#stops++;
    return (this.#stopping ??= this.#stop().finally(() => (this.#stopping = undefined)));
  }

  async applyFlags(): Promise<void> {
    await this.#host?.channel.call('flags', { key: this.key, flags: this.record.flags }, QUICK);
  }

  /** Returns whether it was in the process. */
  onCrash(text: string): boolean {
    const wasInside = this.#host !== undefined;
    this.#host = undefined;
    this.#retry.cancel();
    if (this.#state !== 'running') return wasInside;
    this.#state = 'failed';
    this.#error = text;
    this.#scope.board.clearAll(this.#source);
    return true;
  }

  /** A stop, or a start that was stopped while it waited for the process. */
  get #ending(): Promise<unknown> | undefined {
    return this.#stopping ?? (this.#state === 'stopped' ? this.#starting : undefined);
  }

  async #start(): Promise<void> {
    const { records, board, log, startTimeoutMs, stopTimeoutMs } = this.#scope;
    this.#retry.cancel();
    this.#state = 'starting';
    let host: ReadyProcess | undefined;
    try {
      host = await this.#scope.processOf(this.#source.service);
      this.#checkStillWanted();
      this.#host = host;
      board.clearAll(this.#source);
      const timeoutMs = startTimeoutMs + stopTimeoutMs + STUCK_AFTER_MS;
      await host.channel.call('start', this.#settings(), { timeoutMs });
      this.#checkStillWanted();
      if (!this.#host) throw new FerruleError('SERVICE_GONE', 'It crashed right after its start.');
    } catch (thrown) {
      throw this.#onFailure(await this.#explain(thrown, host, 'start'));
    }
    this.#state = 'running';
    this.#retry.reset();
    log.info(this.#source, 'instance started');
    if (this.record.crashed) records.markTold(this.key);
    if (!this.record.enabled) records.put({ ...this.record, enabled: true });
  }

  #checkStillWanted(): void {
    if (this.#state !== 'starting') throw this.#overtaken();
  }

  #overtaken(): FerruleError {
    return new FerruleError('SERVICE_START_FAILED', `${this.key} was stopped while it started.`);
  }

  #settings(): HostedInstance {
    const { key, path, dataDir, logFile, flags } = this.status;
    const { password, crashed } = this.record;
    const { certificate, logLevel, hexDumps } = this.#scope;
    const own = { key, path, dataDir, databaseUrl: this.databaseUrl, password, crashed };
    return { ...own, certificate, logFile, logLevel, hexDumps, flags };
  }

  #onFailure(error: Error): Error {
    this.#checkStillWanted();
    const { board, log } = this.#scope;
    const isServiceUp = this.#host !== undefined;
    this.#host = undefined;
    this.#state = 'failed';
    this.#error = error.message;
    log.error(this.#source, error.message);
    board.clearAll(this.#source);
    if (!this.record.enabled) return error;
    board.set(this.#source, {
      code: 'SERVICE_START_FAILED',
      severity: 'major',
      text: error.message,
    });
    // Otherwise the service's restart resumes it.
    if (isServiceUp) this.#retry.set(() => void this.resume());
    return error;
  }

  async #stop(): Promise<boolean> {
    const { board, log, stopTimeoutMs } = this.#scope;
    const host = this.#host;
    let inTime = true;
    this.#retry.reset();
    this.#state = 'stopping';
    try {
      const timeoutMs = stopTimeoutMs + STUCK_AFTER_MS;
      if (host) inTime = await host.channel.call('stop', this.key, { timeoutMs });
    } catch (thrown) {
      inTime = (thrown as FerruleError).code !== 'SERVICE_NO_ANSWER';
      await this.#explain(thrown, host, 'stop');
    }
    // Its late answer must not be taken for that of a later start.
    if (host) await this.#starting?.catch(() => {});
    this.#host = undefined;
    this.#state = 'stopped';
    board.clearAll(this.#source);
    if (!inTime) {
      const text = `${this.key} did not stop within ${stopTimeoutMs} ms, and was cut off.`;
      board.addEvent(this.#source, { code: 'SERVICE_STOP_TIMEOUT', severity: 'major', text });
      log.warn(this.#source, text);
    } else if (host) log.info(this.#source, 'instance stopped');
    return inTime;
  }

  /** A process that gave no answer is of no more use: this ends it, and says how it ended. */
  async #explain(thrown: unknown, host: ReadyProcess | undefined, verb: string): Promise<Error> {
    const { code } = thrown as FerruleError;
    if (!host || (code !== 'SERVICE_NO_ANSWER' && code !== 'SERVICE_GONE')) return toError(thrown);
    if (code === 'SERVICE_NO_ANSWER')
      host.process.kill(`It was stuck, and did not ${verb} ${this.key} in time.`);
    const { how, lastWords = '' } = await host.process.ended;
    const message = `${this.key} could not ${verb}: its service crashed (${how}). ${lastWords.split('\n')[0]}`;
    return new FerruleError('SERVICE_START_FAILED', message.trim(), { cause: thrown });
  }
}
