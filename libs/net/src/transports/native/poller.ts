import { AsyncResource } from 'node:async_hooks';
import { toError } from '@ferrule/base/internal';
import { plainAddress, type ConnectionInfo } from '../../chain/info.js';
import { EVENT, loadAddon, systemError, type Addon } from './addon.js';
import { BatchTime } from './batch-time.js';
import { InputCopies } from './input-copies.js';
import { Sender } from './sender.js';

/** What owns a descriptor. */
export interface Watcher {
  /** Its events run in this async context, as those of a Node socket run in its own. */
  readonly scope: AsyncResource;
  onData?(bytes: Buffer, time: BatchTime): void;
  /** With 0 the peer has ended, and anything less is an errno. */
  onNoData?(result: number): void;
  /** There is room to write, or a peer to accept. */
  onReady(): void;
}

const EVENT_INTS = 4;
const MAX_EVENTS = 512;
// Only the part that is used becomes resident. With every socket busy, each gets 8 KiB a turn.
const INPUT_BYTES = 2 * 1024 * 1024;

// An accepted socket must not inherit the AsyncLocalStorage of whoever opened the first one.
export const outsideAnyContext = new AsyncResource('FerruleSockets');

/** Hands the addon's batches of events to the descriptors' owners. Each thread has one. */
export class Poller {
  readonly addon: Addon = loadAddon();
  readonly sender = new Sender(this.addon);
  readonly #input = Buffer.allocUnsafeSlow(INPUT_BYTES);
  readonly #events = new Int32Array(MAX_EVENTS * EVENT_INTS);
  readonly #watchers: (Watcher | undefined)[] = [];
  readonly #addressed = new Array<Watcher | undefined>(MAX_EVENTS).fill(undefined);
  readonly #sameLocal = sharingRepeats();
  readonly #sameRemote = sharingRepeats();
  readonly #time = new BatchTime();
  readonly #copies = new InputCopies(this.#input);
  #holds = 0;

  constructor() {
    const { output, sends } = this.sender;
    const result = outsideAnyContext.runInAsyncScope(() =>
      this.addon.start(this.#input, this.#events, output, sends, (count) => this.#dispatch(count)),
    );
    if (result < 0) throw systemError(result, 'epoll_create');
  }

  register(fd: number, watcher: Watcher): void {
    // Without gaps, which would make the array a dictionary.
    while (this.#watchers.length < fd) this.#watchers.push(undefined);
    this.#watchers[fd] = watcher;
  }

  close(fd: number): void {
    this.#watchers[fd] = undefined;
    this.addon.close(fd);
  }

  /** Counts the sockets that keep the process alive. */
  hold(change: 1 | -1): void {
    this.#holds += change;
    if (this.#holds === (change === 1 ? 1 : 0)) this.addon.keepAlive(change === 1 ? 1 : 0);
  }

  readAddresses(fd: number, info: ConnectionInfo): void {
    const isTcp = info.transport === 'tcp';
    const local = isTcp ? this.addon.address(fd, 0) : undefined;
    const remote = isTcp ? this.addon.address(fd, 1) : undefined;
    info.localAddress = this.#sameLocal(plainAddress(local?.[0]));
    info.localPort = local?.[1];
    info.remoteAddress = this.#sameRemote(plainAddress(remote?.[0]));
    info.remotePort = remote?.[1];
  }

  #dispatch(count: number): void {
    const events = this.#events;
    const addressed = this.#addressed;
    this.#time.startBatch();
    let inputBytes = 0;
    for (let i = 0; i < count; i++) {
      // Looked up first: a handler may close a socket and open another that gets its descriptor.
      addressed[i] = this.#watchers[events[i * EVENT_INTS] as number];
      inputBytes += Math.max(0, events[i * EVENT_INTS + 3] as number);
    }
    this.#copies.startBatch(inputBytes);
    for (let i = 0; i < count; i++) {
      const watcher = addressed[i];
      addressed[i] = undefined;
      if (!watcher || watcher !== this.#watchers[events[i * EVENT_INTS] as number]) continue;
      try {
        watcher.scope.runInAsyncScope(this.#deliver, this, watcher, i * EVENT_INTS);
      } catch (thrown) {
        // The rest of the batch has been read from its sockets, and would be lost.
        process.nextTick(() => {
          throw thrown;
        });
      }
    }
  }

  #deliver(watcher: Watcher, at: number): void {
    const events = this.#events;
    const length = events[at + 3] as number;
    if (events[at + 1] !== EVENT.read) watcher.onReady();
    else if (length <= 0) watcher.onNoData?.(length);
    else watcher.onData?.(this.#copies.take(events[at + 2] as number, length), this.#time);
  }
}

/** Connections to one port, or from one proxy, then hold one string between them. */
function sharingRepeats(): (address: string | undefined) => string | undefined {
  let last: string | undefined;
  return (address) => (address === last ? last : (last = address));
}

let poller: Poller | Error | undefined;

/** This thread's poller, or why there is none. */
export function findPoller(): Poller | Error {
  try {
    return (poller ??= new Poller());
  } catch (thrown) {
    return (poller = toError(thrown));
  }
}
