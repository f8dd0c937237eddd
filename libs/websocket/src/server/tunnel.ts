import type { Handler } from '@ferrule/http';
import { Codec, type Protocol } from '@ferrule/net';
import { handOver } from '@ferrule/net/internal';
import { CLOSE } from '../close-codes.js';
import type { WebSocketCodec } from '../codec.js';
import type { Message } from '../frames.js';
import { Handshake, type UpgradeOptions } from './handshake.js';

/** A route's handler that serves a protocol of bytes, such as a broker, over WebSocket. */
export function tunnel(protocol: Protocol, options: UpgradeOptions = {}): Handler<unknown> {
  const handshake = new Handshake(options);
  return (request) =>
    handshake.answer(request, ({ connection, codec }) =>
      handOver(connection.use(new BinaryStream(codec)), protocol),
    );
}

class BinaryStream extends Codec<Message, Buffer> {
  readonly #socket: WebSocketCodec;

  constructor(socket: WebSocketCodec) {
    super();
    this.#socket = socket;
  }

  onData(message: Message): void {
    if (typeof message !== 'string') this.above.onData(message);
    else this.#socket.closeWith(CLOSE.unsupportedData, 'This endpoint takes binary messages only.');
  }

  send(bytes: Buffer): boolean {
    return this.below.send(bytes);
  }
}
