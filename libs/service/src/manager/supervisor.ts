import { rmSync } from 'node:fs';
import { FerruleError, type Logger, type Timer } from '@ferrule/base';
import { systemClock, toError } from '@ferrule/base/internal';
import {
  ORPHAN_GRACE_MS,
  type HostPlan,
  type ServiceDescription,
  type ServiceStatus,
} from '../control/calls.js';
import { trafficSocket } from '../control/sockets.js';
import type { AlarmBoard } from './alarm-board.js';
import { startHeartbeat } from './heartbeat.js';
import { RestartTimer } from './restart-timer.js';
import { ServiceProcess, type Attachment, type Ending } from './service-process.js';

/** A service's process that is ready for instances. */
export interface ReadyProcess extends Attachment {
  process: ServiceProcess;
  socket: string;
}

export interface SupervisorScope {
  dataDir: string;
  hangTimeoutMs: number;
  log: Logger;
  board: AlarmBoard;
  /** Throws if another service has this name. */
  claimName(name: string, claimant: Supervisor): void;
  onCrash(name: string, text: string): void;
  onRestart(name: string): void;
}

// After this long without a crash, the alarm is cleared and the back-off starts afresh.
const STABLE_MS = 60_000;
const EXIT_TIMEOUT_MS = 1000;
const CRASHED = 'SERVICE_CRASHED';

/** Keeps one service's process running. */
export class Supervisor {
  readonly file: string;
  readonly #plan: HostPlan;
  readonly #scope: SupervisorScope;
  readonly #restart = new RestartTimer();
  #description: ServiceDescription | undefined;
  #process: ServiceProcess | undefined;
  #ready: ReadyProcess | undefined;
  #launching: Promise<ReadyProcess> | undefined;
  #stable: Timer | undefined;
  #heartbeat: Timer | undefined;
  #crashes = 0;
  #isClosed = false;

  constructor(plan: HostPlan, scope: SupervisorScope) {
    this.file = plan.file;
    this.#plan = plan;
    this.#scope = scope;
  }

  get process(): ServiceProcess | undefined {
    return this.#process;
  }

  get channel(): Attachment['channel'] | undefined {
    return this.#ready?.channel;
  }

  get status(): ServiceStatus | undefined {
    const [pid, crashes] = [this.#ready?.process.pid, this.#crashes];
    return this.#description && { ...this.#description, file: this.file, pid, crashes };
  }

  /** Starts a process unless there is one, without waiting for the back-off. */
  ready(): Promise<ReadyProcess> {
    if (this.#isClosed) return Promise.reject(closingError());
    return (this.#launching ??= this.#launch());
  }

  /** From now on, an ending is no crash. */
  stopRestarting(): void {
    this.#isClosed = true;
    this.#restart.cancel();
    this.#stable?.cancel();
    this.#heartbeat?.cancel();
  }

  async close(): Promise<void> {
    this.stopRestarting();
    const [process, ready] = [this.#process, this.#ready];
    // The answer is the end of the connection.
    await ready?.channel.call('exit', undefined, { timeoutMs: EXIT_TIMEOUT_MS }).catch(() => {});
    process?.kill();
    await process?.ended;
    if (ready) rmSync(ready.socket, { force: true });
  }

  async #launch(): Promise<ReadyProcess> {
    this.#restart.cancel();
    const isRestart = this.#description !== undefined;
    const process = (this.#process = new ServiceProcess(this.#plan));
    const ended = process.ended.then((ending) => this.#onEnd(ending));
    try {
      this.#ready = await this.#load(process);
    } catch (cause) {
      process.kill(toError(cause).message);
      await ended;
      const message = `Cannot load the service ${this.file}: ${toError(cause).message}`;
      throw new FerruleError('SERVICE_LOAD_FAILED', message, { cause });
    }
    const { name } = (this.#description = this.#ready.service);
    this.#scope.log.info({ service: name, pid: process.pid }, 'service started');
    if (this.#isClosed) return this.#ready;
    this.#watch(this.#ready);
    if (isRestart) this.#onRestart(name);
    return this.#ready;
  }

  async #load(process: ServiceProcess): Promise<ReadyProcess> {
    const { startTimeoutMs } = this.#plan;
    const timer = systemClock.setTimer(startTimeoutMs, () =>
      process.kill(`It took more than ${startTimeoutMs} ms to load.`),
    );
    const { service, channel } = await process.attached.finally(() => timer.cancel());
    // A process that has lost its connection can no longer be told anything.
    void channel.closed.then(async () => {
      const patience = systemClock.setTimer(2 * ORPHAN_GRACE_MS, () => process.kill());
      await process.ended;
      patience.cancel();
    });
    const { name } = this.#description ?? service;
    if (name !== service.name)
      throw new Error(`Its name changed from ${name} to ${service.name}. Restart the manager.`);
    this.#scope.claimName(name, this);
    const socket = trafficSocket(this.#scope.dataDir, name);
    await channel.call('listen', socket, { timeoutMs: startTimeoutMs + ORPHAN_GRACE_MS });
    return { service, channel, process, socket };
  }

  #watch({ channel, process }: ReadyProcess): void {
    const { hangTimeoutMs } = this.#scope;
    this.#heartbeat = startHeartbeat(
      () => channel.call('ping', undefined, { timeoutMs: Infinity }),
      hangTimeoutMs,
      () => process.kill(`It hung, and gave no answer for ${hangTimeoutMs} ms.`),
    );
  }

  #onRestart(service: string): void {
    this.#stable = systemClock.setTimer(STABLE_MS, () => {
      this.#restart.reset();
      this.#scope.board.clear({ service }, CRASHED);
    });
    this.#scope.onRestart(service);
  }

  #onEnd({ how, lastWords: details }: Ending): void {
    this.#process = this.#ready = this.#launching = undefined;
    this.#stable?.cancel();
    this.#heartbeat?.cancel();
    if (this.#isClosed || !this.#description) return;
    const { log, board } = this.#scope;
    const service = this.#description.name;
    const text = `The service ${service} crashed (${how}).`;
    const alarm = { code: CRASHED, severity: 'critical', text, details } as const;
    this.#crashes++;
    board.set({ service }, alarm);
    board.addEvent({ service }, alarm);
    // A failure to load ends here again.
    const restartInMs = this.#restart.set(() => void this.ready().catch(() => {}));
    log.error({ service, details, restartInMs }, text);
    this.#scope.onCrash(service, text);
  }
}

function closingError(): FerruleError {
  return new FerruleError('SERVICE_CLOSING', 'The manager is shutting down.');
}
