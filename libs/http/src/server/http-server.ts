import { METHODS } from 'node:http';
import type { CloseOptions, Logger } from '@ferrule/base';
import { readLimits, silentLogger } from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { ConnectionGroup, startsLikeHttp } from '@ferrule/net/internal';
import type { Handler, Middleware, ParamsOf } from './handler.js';
import { DEFAULT_LIMITS, type HttpLimits } from './limits.js';
import { Router } from './router.js';
import { HttpSession, type ServerContext } from './session.js';

export interface HttpServerOptions extends Partial<HttpLimits> {
  log?: Logger;
}

/** Routes and middleware, served as HTTP/1.1 by any listener that lists this as a protocol. */
export class HttpServer implements Protocol, AsyncDisposable {
  readonly alpn = ['http/1.1', 'http/1.0'];
  readonly answersStrangers = true;
  readonly #context: ServerContext;
  readonly #connections = new ConnectionGroup();
  #isClosed = false;

  constructor(options: HttpServerOptions = {}) {
    const limits = readLimits(DEFAULT_LIMITS, options);
    this.#context = { router: new Router(), limits, log: options.log ?? silentLogger };
  }

  /** Runs for every request, or for those at and beneath the prefix, in the order of adding. */
  use(middleware: Middleware): this;
  use(prefix: string, middleware: Middleware): this;
  use(first: string | Middleware, second?: Middleware): this {
    if (typeof first === 'string') this.#context.router.use(first, second as Middleware);
    else this.#context.router.use('/', first);
    return this;
  }

  /** Also answers HEAD. */
  get<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route('GET', path, handler);
  }

  post<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route('POST', path, handler);
  }

  put<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route('PUT', path, handler);
  }

  patch<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route('PATCH', path, handler);
  }

  delete<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route('DELETE', path, handler);
  }

  /** For every method. */
  all<Path extends string>(path: Path, handler: Handler<ParamsOf<Path>>): this {
    return this.route(METHODS, path, handler);
  }

  route<Path extends string>(
    method: string | readonly string[],
    path: Path,
    handler: Handler<ParamsOf<Path>>,
  ): this {
    const methods = [method].flat().map((each) => each.toUpperCase());
    this.#context.router.add(methods, path, handler as Handler);
    return this;
  }

  matches(firstBytes: Buffer): 'yes' | 'no' | 'more' {
    return startsLikeHttp(firstBytes);
  }

  accept(connection: Connection): void {
    if (this.#isClosed) return connection.destroy();
    this.#connections.add(connection);
    new HttpSession(connection, this.#context);
  }

  /** Drains this server's connections on every port. Closing each listener does the same. */
  close(options?: CloseOptions): Promise<void> {
    this.#isClosed = true;
    return this.#connections.shutdown(options);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
