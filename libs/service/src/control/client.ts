import { resolve } from 'node:path';
import { FerruleError } from '@ferrule/base';
import { dial, type Connection } from '@ferrule/net';
import {
  QUICK,
  type CollectedAlarms,
  type FlagsRequest,
  type InstanceStatus,
  type OperatorCalls,
  type ServiceStatus,
  type StartRequest,
} from './calls.js';
import { Channel } from './channel.js';
import { controlSocket, socketUrl } from './sockets.js';

interface WaitOptions {
  signal?: AbortSignal;
}

// The manager has deadlines of its own. This one is for a manager that hangs.
const SLOW_MS = 60 * 60_000;

/** Connects to the manager that uses this data folder. */
export async function connectManager(
  dataDir: string,
  { signal }: WaitOptions = {},
): Promise<ManagerClient> {
  const folder = resolve(dataDir);
  const url = socketUrl(controlSocket(folder));
  try {
    return new ManagerClient(await dial(url, { signal }));
  } catch (cause) {
    const { code } = ((cause as Error).cause ?? {}) as NodeJS.ErrnoException;
    if (code === 'EACCES') {
      const message = `The manager in ${folder} belongs to another user. Run this as that user.`;
      throw new FerruleError('SERVICE_NO_MANAGER', message, { cause });
    }
    if (!/^(ENOENT|ENOTDIR|ECONNREFUSED)$/.test(code ?? '')) throw cause;
    const message = `No manager is running in ${folder}. Start ferrule manager, or name its folder with --data-dir.`;
    throw new FerruleError('SERVICE_NO_MANAGER', message, { cause });
  }
}

/** What `ferrule ctl` does, for a program. */
export class ManagerClient implements AsyncDisposable {
  readonly #channel: Channel<OperatorCalls>;

  /** @internal */
  constructor(connection: Connection) {
    this.#channel = new Channel(connection, 'The manager', {});
  }

  /** Creates the instance if it is new, and resolves once it runs. */
  start(request: StartRequest, { signal }: WaitOptions = {}): Promise<InstanceStatus> {
    return this.#channel.call('start', request, { timeoutMs: SLOW_MS, signal });
  }

  /** `inTime` is false if the instance was given up on at the deadline. */
  stop(key: string, { signal }: WaitOptions = {}): Promise<InstanceStatus & { inTime: boolean }> {
    return this.#channel.call('stop', key, { timeoutMs: SLOW_MS, signal });
  }

  /** Stops and forgets an instance. Its data and its log stay. */
  remove(key: string, { signal }: WaitOptions = {}): Promise<InstanceStatus> {
    return this.#channel.call('remove', key, { timeoutMs: SLOW_MS, signal });
  }

  flags(request: FlagsRequest, { signal }: WaitOptions = {}): Promise<InstanceStatus> {
    return this.#channel.call('flags', request, { ...QUICK, signal });
  }

  password(key: string, { signal }: WaitOptions = {}): Promise<string> {
    return this.#channel.call('password', key, { ...QUICK, signal });
  }

  list({ signal }: WaitOptions = {}): Promise<InstanceStatus[]> {
    return this.#channel.call('list', undefined, { ...QUICK, signal });
  }

  services({ signal }: WaitOptions = {}): Promise<ServiceStatus[]> {
    return this.#channel.call('services', undefined, { ...QUICK, signal });
  }

  alarms({ signal }: WaitOptions = {}): Promise<CollectedAlarms> {
    return this.#channel.call('alarms', undefined, { ...QUICK, signal });
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
