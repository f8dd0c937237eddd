import { toWebStream } from '../../body/web-stream.js';
import { HttpError } from '../../error.js';
import { checkForeignPath } from './foreign-path.js';
import type { Handler } from './handler.js';

export type FetchHandler = (request: Request) => Response | Promise<Response>;

/** Serves a standard handler, which sees the path without its first `depth` segments. */
export function mounted(handle: FetchHandler, depth: number): Handler {
  return (request) => {
    const { method, path, signal } = request;
    const { resource, bodyLength } = request.exchange.head;
    checkForeignPath(path);
    if (/^TRAC[EK]$/i.test(method)) throw new HttpError(501, `${method} is not served here.`);
    const rest = path
      .split('/')
      .slice(depth + 1)
      .join('/');
    const url = `${request.origin ?? 'http://localhost'}/${rest}${resource.slice(path.length)}`;
    const body =
      bodyLength === 0 || /^(GET|HEAD)$/i.test(method) ? null : toWebStream(request.body);
    return handle(
      new Request(url, { method, headers: [...request.headers], body, signal, duplex: 'half' }),
    );
  };
}
