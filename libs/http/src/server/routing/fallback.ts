import type { Server } from 'node:http';
import { fromNodeServer } from '@ferrule/net';
import { memoryConnections } from '@ferrule/net/internal';
import { checkForeignPath } from './foreign-path.js';
import { forward, http1Over } from './forward.js';
import type { Handler } from './handler.js';

/** Passes a request to a `node:http` server in memory, so that middleware wraps its answer too. */
export function fallbackTo(server: Server): Handler {
  const protocol = fromNodeServer(server);
  return async (request) => {
    checkForeignPath(request.path);
    const { exchange, scheme, remoteAddress, remotePort } = request;
    const info = { ...request.info, remoteAddress, remotePort, secure: scheme === 'https' };
    const [near, far] = memoryConnections(info, exchange.clock);
    protocol.accept(far);
    return forward(request, { link: http1Over(near), name: 'The fallback server' });
  };
}
