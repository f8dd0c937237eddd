import type { Handler, HttpRequest } from '@ferrule/http';
import { controlOf } from '@ferrule/http/internal';
import { WebSocket } from '../websocket.js';
import { Handshake, type UpgradeOptions } from './handshake.js';

/** A route's handler that opens a WebSocket. The socket stays open when `handler` returns. */
export function upgrade<P>(
  handler: (socket: WebSocket, request: HttpRequest<P>) => unknown,
  options: UpgradeOptions = {},
): Handler<P> {
  const handshake = new Handshake(options);
  return (request) =>
    handshake.answer(request, ({ connection, codec, subprotocol }) => {
      const socket = new WebSocket(connection, codec, subprotocol, controlOf(request).log);
      socket.guard(() => handler(socket, request));
    });
}
