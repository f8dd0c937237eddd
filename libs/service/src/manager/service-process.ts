import { spawn, type ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { FerruleError } from '@ferrule/base';
import {
  LAST_WORDS_FD,
  type HostCalls,
  type HostPlan,
  type ServiceDescription,
} from '../control/calls.js';
import type { Channel } from '../control/channel.js';

export interface Ending {
  /** Such as `SIGKILL` or `exit code 1`. */
  how: string;
  /** The error that ended the process, if it could state one. */
  lastWords: string | undefined;
}

export interface Attachment {
  service: ServiceDescription;
  channel: Channel<HostCalls>;
}

const HOST_PROGRAM = fileURLToPath(new URL('../host/main.js', import.meta.url));
const STANDARD_ERROR = 2;
const MAX_LAST_WORDS = 2000;

/** One process of a service, with whatever that process starts. */
export class ServiceProcess {
  /** Resolves once the process has loaded the service and connected. */
  readonly attached: Promise<Attachment>;
  readonly ended: Promise<Ending>;
  attach!: (attachment: Attachment) => void;
  readonly #child: ChildProcess;
  #hasExited = false;
  #whyKilled: string | undefined;

  constructor(plan: HostPlan) {
    this.#child = spawn(process.execPath, [HOST_PROGRAM, JSON.stringify(plan)], {
      // A group of its own can be ended as a whole, and Ctrl-C reaches the manager alone.
      detached: true,
      stdio: ['ignore', STANDARD_ERROR, STANDARD_ERROR, 'pipe'],
    });
    this.ended = this.#watch();
    this.attached = new Promise((resolve, reject) => {
      this.attach = resolve;
      void this.ended.then(({ how, lastWords = `Its process ended (${how}).` }) =>
        reject(new FerruleError('SERVICE_GONE', lastWords)),
      );
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  kill(why?: string): void {
    if (this.#hasExited || this.pid === undefined) return;
    this.#whyKilled ??= why;
    try {
      process.kill(-this.pid, 'SIGKILL');
    } catch {
      // The group is empty already.
    }
  }

  #watch(): Promise<Ending> {
    let words = '';
    (this.#child.stdio?.[LAST_WORDS_FD] as Readable | undefined)
      ?.setEncoding('utf8')
      .on('data', (text: string) => (words = (words + text).slice(0, MAX_LAST_WORDS)))
      .on('error', () => {});
    this.#child.once('exit', () => {
      this.kill();
      this.#hasExited = true;
    });
    return new Promise((resolve) => {
      this.#child.on('error', ({ message }) => resolve({ how: 'not started', lastWords: message }));
      this.#child.once('close', (code, signal) =>
        resolve({ how: signal ?? `exit code ${code}`, lastWords: words || this.#whyKilled }),
      );
    });
  }
}
