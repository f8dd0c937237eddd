import type { Server } from 'node:http';
import { FerruleError, type CloseOptions } from '@ferrule/base';
import { readLimits } from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { ConnectionGroup, startsLikeHttp } from '@ferrule/net/internal';
import { HttpSession } from './chain/session.js';
import { fetchInMemory } from './fetch-in-memory.js';
import { createContext, type HttpServerOptions, type ServerContext } from './options.js';
import { fallbackTo } from './routing/fallback.js';
import type { AddRoute, CheckedHandler, Handler, Middleware, ParamsOf } from './routing/handler.js';
import { withCheckedInput, type RouteOptions } from './routing/route-options.js';
import { checkFunction } from './routing/router.js';

/** Routes and middleware, served as HTTP/1.1 by any listener that lists this as a protocol. */
export class HttpServer implements Protocol, AsyncDisposable {
  readonly alpn: readonly string[] = ['http/1.1', 'http/1.0'];
  /** @internal */
  readonly answersStrangers = true;
  /** Also answers HEAD. */
  readonly get: AddRoute<this> = this.#adderFor(['GET']);
  readonly post: AddRoute<this> = this.#adderFor(['POST']);
  readonly put: AddRoute<this> = this.#adderFor(['PUT']);
  readonly patch: AddRoute<this> = this.#adderFor(['PATCH']);
  readonly delete: AddRoute<this> = this.#adderFor(['DELETE']);
  /** For every method. */
  readonly all: AddRoute<this> = this.#adderFor(undefined);
  /** @internal */
  readonly context: ServerContext;
  readonly #connections = new ConnectionGroup();

  constructor(options: HttpServerOptions = {}) {
    this.context = createContext(options);
    this.context.groups.add(this.#connections);
  }

  /** Runs for every request, or for those at and beneath the prefix, in the order of adding. */
  use(middleware: Middleware): this;
  use(prefix: string, middleware: Middleware): this;
  use(first: string | Middleware, second?: Middleware): this {
    if (typeof first === 'string') this.context.router.use(first, second as Middleware);
    else this.context.router.use('/', first);
    return this;
  }

  route<Path extends string>(
    method: string | readonly string[],
    path: Path,
    handler: Handler<ParamsOf<Path>>,
  ): this;
  route<Path extends string, Options extends RouteOptions>(
    method: string | readonly string[],
    path: Path,
    options: Options,
    handler: CheckedHandler<Path, Options>,
  ): this;
  route(method: string | readonly string[], path: string, ...rest: unknown[]): this {
    return this.#add(
      [method].flat().map((each) => each.toUpperCase()),
      path,
      rest,
    );
  }

  /** A standard handler gets what no route takes beneath the prefix, with the prefix stripped. */
  mount(prefix: string, handler: (request: Request) => Response | Promise<Response>): this {
    this.context.router.mount(prefix, handler);
    return this;
  }

  /** A `node:http` server gets what no route or mount takes, upgrades too. */
  fallback(server: Server): this {
    this.context.router.fallback = fallbackTo(server);
    return this;
  }

  /** Makes a request in memory. It takes a path or a URL, and follows no redirect. */
  readonly fetch = (input: string | URL | Request, init?: RequestInit): Promise<Response> =>
    fetchInMemory(this, input, init);

  matches(firstBytes: Buffer): 'yes' | 'no' | 'more' {
    return startsLikeHttp(firstBytes);
  }

  accept(connection: Connection): void {
    if (this.context.isClosed) return connection.destroy();
    this.#connections.add(connection);
    new HttpSession(connection, this.context);
  }

  /** Drains this server's connections on every port. Closing each listener does the same. */
  async close(options?: CloseOptions): Promise<void> {
    this.context.isClosed = true;
    await Promise.all([...this.context.groups].map((group) => group.shutdown(options)));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #adderFor(methods: readonly string[] | undefined): AddRoute<this> {
    return (path: string, ...rest: unknown[]) => this.#add(methods, path, rest);
  }

  #add(methods: readonly string[] | undefined, path: string, rest: unknown[]): this {
    const [options, handler] = (rest.length > 1 ? rest : [{}, ...rest]) as [RouteOptions, Handler];
    checkFunction(handler, path);
    if (typeof options === 'function') {
      throw new FerruleError(
        'HTTP_INVALID_ROUTE',
        `The route ${path} takes one handler. Add middleware with use.`,
      );
    }
    const { maxBodyBytes, requestTimeoutMs } = options;
    const limits = readLimits(this.context.limits, { maxBodyBytes, requestTimeoutMs });
    this.context.router.add(methods, path, { handler: withCheckedInput(options, handler), limits });
    return this;
  }
}

export function contextOf(server: HttpServer): ServerContext {
  return server.context;
}
