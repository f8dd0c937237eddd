import { HttpError } from '@ferrule/http';
import { errorBody, JSON_TYPE, type RequestHead, type ServerContext } from '@ferrule/http/internal';
import type { ConnectionInfo } from '@ferrule/net';
import { NativeWire } from './http/native-wire.js';
import { readHead } from './http/read-head.js';
import { writeHead } from './http/write-head.js';
import type { NativeApp, NativeRequest, NativeResponse } from './native.js';
import type { NativeTransport } from './websocket/native-transport.js';
import type { Work } from './work.js';

/** What the requests of one listener share. */
export interface Engine {
  readonly server: ServerContext;
  readonly info: ConnectionInfo;
  readonly work: Work;
  readonly maxMessageBytes: number;
}

/** Sends every request and every message of a native app to the server's own routes. */
export function attach(app: NativeApp, engine: Engine, compression: number): void {
  app.ws<{ transport: NativeTransport }>('/*', {
    compression,
    maxPayloadLength: engine.maxMessageBytes,
    // The transport keeps these limits itself, as each route has its own.
    maxBackpressure: 0,
    idleTimeout: 0,
    sendPingsAutomatically: false,
    upgrade: (response, request, context) => serve(engine, response, request, context),
    open: (socket) => socket.getUserData().transport.onOpen(socket),
    message: (socket, message, isBinary) =>
      socket.getUserData().transport.onMessage(message, isBinary),
    ping: (socket) => socket.getUserData().transport.onPingOrPong(),
    pong: (socket) => socket.getUserData().transport.onPingOrPong(),
    drain: (socket) => socket.getUserData().transport.onDrain(),
    close: (socket, code, reason) => socket.getUserData().transport.onClose(code, reason),
  });
  app.any('/*', (response, request) => serve(engine, response, request, undefined));
}

function serve(
  engine: Engine,
  response: NativeResponse,
  request: NativeRequest,
  upgradeContext: unknown,
): void {
  let head: RequestHead;
  try {
    head = readHead(request, engine.server.limits);
  } catch (thrown) {
    const error = thrown instanceof HttpError ? thrown : new HttpError(500);
    engine.server.log.debug({ code: error.code }, error.message);
    return refuse(response, error);
  }
  head.wantsUpgrade &&= upgradeContext !== undefined;
  new NativeWire(engine, response, head, upgradeContext).run();
}

/** Answered at once, the engine would go on to serve what follows the request, and stay open. */
function refuse(response: NativeResponse, error: HttpError): void {
  const answer = setImmediate(() =>
    response.cork(() => {
      writeHead(response, error.status, undefined, JSON_TYPE);
      response.end(errorBody(error), true);
    }),
  );
  response.onAborted(() => clearImmediate(answer));
}
