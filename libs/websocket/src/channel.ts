import type { Logger } from '@ferrule/base';
import {
  readLimits,
  underFlag,
  warnOfUnknownOptions,
  type OptionNames,
} from '@ferrule/base/internal';
import { CLOSE } from './close-codes.js';
import { Broadcast, toMessage } from './message.js';
import { closeWith, type SocketTransport } from './transport.js';
import type { WebSocket } from './websocket.js';

export interface ChannelOptions {
  /** A member with more than this waiting is closed with 1013. Default: 16 MiB. */
  maxBehindBytes?: number;
  log?: Logger;
}

interface Member {
  socket: WebSocket;
  /** Takes back what removes it when it closes. */
  unwatch(): void;
}

const OPTIONS: OptionNames<ChannelOptions> = { maxBehindBytes: true, log: true };
const SEND_OPTIONS = { except: true };

/** Sockets that get the same messages. Each is framed once, and no member waits for another. */
export class Channel implements Iterable<WebSocket> {
  // By transport, since a broadcast to many pays for each object on the way there.
  readonly #members = new Map<SocketTransport, Member>();
  readonly #maxBehindBytes: number;
  readonly #log: Logger;

  constructor(options: ChannelOptions = {}) {
    warnOfUnknownOptions('Channel', options, OPTIONS);
    this.#maxBehindBytes = readLimits({ maxBehindBytes: 16 * 1024 * 1024 }, options).maxBehindBytes;
    this.#log = underFlag('websocket', options.log);
  }

  get size(): number {
    return this.#members.size;
  }

  /** A member leaves by itself when it closes. */
  add(socket: WebSocket): this {
    if (this.has(socket) || !socket.isOpen) return this;
    const unwatch = socket.whenClosed(() => this.delete(socket));
    this.#members.set(socket.transport, { socket, unwatch });
    return this;
  }

  delete(socket: WebSocket): boolean {
    return this.#remove(socket?.transport);
  }

  has(socket: WebSocket): boolean {
    return this.#members.has(socket?.transport);
  }

  send(message: string | Uint8Array, options?: { except?: WebSocket }): void {
    warnOfUnknownOptions('channel.send', options, SEND_OPTIONS);
    const except = options?.except?.transport;
    const broadcast = new Broadcast(toMessage(message));
    for (const transport of this.#members.keys()) {
      if (transport === except || transport.status !== undefined) continue;
      if (transport.bufferedBytes > this.#maxBehindBytes) this.#expel(transport);
      else this.#sendTo(transport, broadcast);
    }
  }

  *[Symbol.iterator](): IterableIterator<WebSocket> {
    for (const { socket } of this.#members.values()) yield socket;
  }

  #remove(transport: SocketTransport): boolean {
    this.#members.get(transport)?.unwatch();
    return this.#members.delete(transport);
  }

  #sendTo(transport: SocketTransport, broadcast: Broadcast): void {
    try {
      transport.send(broadcast);
    } catch {
      // It is between connections, and its queue is full. The others still get the message.
      this.#expel(transport);
    }
  }

  /** A close tells the member that it has missed messages, which skipping them would not. */
  #expel(transport: SocketTransport): void {
    this.#log.warn(
      { maxBehindBytes: this.#maxBehindBytes },
      'a member of a channel fell behind and was closed',
    );
    this.#remove(transport);
    closeWith(transport, CLOSE.tryAgainLater, 'You have fallen too far behind.');
  }
}
