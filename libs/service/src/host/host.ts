import { setTimeout as sleep } from 'node:timers/promises';
import { Alarms, createLogger, type RootLogger } from '@ferrule/log';
import type { Connection } from '@ferrule/net';
import {
  QUICK,
  type HostCalls,
  type HostedInstance,
  type ReportCalls,
  type Timeouts,
} from '../control/calls.js';
import { Channel } from '../control/channel.js';
import { readPreface } from '../control/preface.js';
import { isInUse, listenPrivately } from '../control/sockets.js';
import { InstanceRun } from '../instance/instance-run.js';
import type { Service } from '../service.js';
import { AlarmRelay } from './alarm-relay.js';

interface Hosted {
  run: InstanceRun;
  log: RootLogger;
  relay: AlarmRelay;
}

const LOG_LIMITS = { maxFileBytes: 10 * 1024 * 1024, maxFiles: 5 };
const RETRY_LISTEN_MS = 100;

/** The instances of one service, in its process, as the manager directs them. */
export class Host {
  readonly #service: Required<Service>;
  readonly #timeouts: Timeouts;
  readonly #manager: Channel<ReportCalls>;
  readonly #instances = new Map<string, Hosted>();

  constructor(service: Required<Service>, connection: Connection, timeouts: Timeouts) {
    this.#service = service;
    this.#timeouts = timeouts;
    this.#manager = new Channel(connection, 'The manager', {
      listen: (socket) => this.#listen(socket),
      start: (instance) => this.#start(instance),
      stop: (key) => this.#stop(key, timeouts.stopTimeoutMs),
      flags: ({ key, flags }) => {
        const log = this.#instances.get(key)?.log;
        if (log) log.flags = flags;
      },
      certificate: (certificate) =>
        this.#instances.forEach(({ run }) => run.setCertificate(certificate)),
      ping: () => {},
      exit: () => process.exit(0),
    } satisfies HostCalls);
  }

  attach(): Promise<void> {
    const { name, apps, plugins } = this.#service;
    const hello = { pid: process.pid, service: { name, apps, plugins } };
    return this.#manager.call('attach', hello, QUICK);
  }

  async stopAll(timeoutMs: number): Promise<void> {
    await Promise.all([...this.#instances.keys()].map((key) => this.#stop(key, timeoutMs)));
  }

  logCrash(err: unknown): void {
    for (const { log } of this.#instances.values()) log.error({ err }, 'the service crashed');
  }

  /** The socket is held until the process ends, so no two processes ever run the same instance. */
  async #listen(socket: string): Promise<void> {
    const accept = (connection: Connection): void =>
      readPreface(connection, (key) => {
        const run = this.#instances.get(key)?.run;
        if (run) run.accept(connection);
        else connection.destroy();
      });
    // The process of a manager that was killed may still be stopping. Ours ends this wait.
    for (;;) {
      try {
        return void (await listenPrivately(socket, { protocols: [{ accept }] }));
      } catch (error) {
        if (!isInUse(error)) throw error;
        await sleep(RETRY_LISTEN_MS);
      }
    }
  }

  async #start(hosted: HostedInstance): Promise<void> {
    const { logFile: file, logLevel: level, hexDumps, flags, ...settings } = hosted;
    const { key, crashed } = settings;
    const fields = { instance: key };
    const log = createLogger({ ...LOG_LIMITS, file, level, hexDumps, flags, fields });
    const relay = new AlarmRelay(key, this.#manager);
    const alarms = new Alarms({ log, onReport: (report) => relay.add(report) });
    const run = new InstanceRun(settings, log, alarms);
    this.#instances.set(key, { run, log, relay });
    try {
      await run.start(this.#service, this.#timeouts.startTimeoutMs);
    } catch (error) {
      await this.#stop(key, this.#timeouts.stopTimeoutMs);
      throw error;
    }
    log.info({ crashed }, 'started');
    await relay.flush();
  }

  async #stop(key: string, timeoutMs: number): Promise<boolean> {
    const hosted = this.#instances.get(key);
    if (!hosted) return true;
    const inTime = await hosted.run.stop(timeoutMs);
    await hosted.relay.close();
    if (this.#instances.get(key) !== hosted) return inTime;
    this.#instances.delete(key);
    hosted.log.info('stopped');
    await hosted.log.close();
    return inTime;
  }
}
