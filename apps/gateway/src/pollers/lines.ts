import type { Logger } from '@ferrule/base';
import { connectModbus, type ModbusClient } from '@ferrule/modbus';
import { findLine } from './device-url.js';
import { toMs, type Device } from './poller.js';
import { untilAborted } from './until-aborted.js';

export type Readings = Record<string, number | bigint | boolean | string>;

/** One user's way to a device. The line stays open until all of its users have left. */
export interface LineUser {
  read(signal: AbortSignal): Promise<Readings>;
  leave(): Promise<void>;
}

/** Gives all who poll over one line a single connection, since many devices take no second. */
export class Lines {
  readonly #log: Logger;
  readonly #lines = new Map<string, Line>();

  constructor(log: Logger) {
    this.#log = log;
  }

  join(device: Device): LineUser {
    let joined: Line | undefined;
    const leave = async (): Promise<void> => {
      const line = joined;
      joined = undefined;
      if (!line || --line.users > 0) return;
      await line.disconnect();
      if (line.users === 0) this.#lines.delete(line.name);
    };
    const read = async (signal: AbortSignal): Promise<Readings> => {
      // A link to a serial device may lead elsewhere once that has been plugged in anew.
      const name = await findLine(device.url);
      if (joined?.name !== name) {
        await leave();
        joined = this.#lines.get(name) ?? new Line(name, this.#log);
        joined.users++;
        this.#lines.set(name, joined);
      }
      return joined.read(device, signal);
    };
    return { read, leave };
  }
}

/** Runs whole polls in turn, so that the values of each are read close together. */
class Line {
  readonly name: string;
  users = 0;
  readonly #log: Logger;
  #open: { client: ModbusClient; settings: string } | undefined;
  #latest: Promise<unknown> = Promise.resolve();

  constructor(name: string, log: Logger) {
    this.name = name;
    this.#log = log;
  }

  read(device: Device, signal: AbortSignal): Promise<Readings> {
    const { url, framing = /^serial:/i.test(url) ? 'rtu' : 'tcp', tls } = device;
    const { unit, timeout, maxGap, values } = device;
    const settings = JSON.stringify([new URL(url).protocol, new URL(url).search, framing, tls]);
    const reading = this.#inTurn(async () => {
      signal.throwIfAborted();
      // Devices on one line may differ in speed.
      if (this.#open?.settings !== settings) {
        await this.#close();
        const client = await connectModbus(url, { framing, tls, signal, log: this.#log });
        this.#open = { client, settings };
      }
      const timeoutMs = timeout === undefined ? undefined : toMs(timeout);
      return this.#open.client.read(values, { unit, timeoutMs, maxGap, signal });
    });
    return untilAborted(reading, signal);
  }

  disconnect(): Promise<void> {
    return this.#inTurn(() => this.#close());
  }

  async #close(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    await open?.client.close({ graceMs: 0 });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return (this.#latest = this.#latest.then(work, work)) as Promise<Result>;
  }
}

/** The library's advice names its own options, where a poller has others. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error))
    .replace('raise timeoutMs', 'raise the timeout')
    .replace(' or raise connectTimeoutMs', '');
}
