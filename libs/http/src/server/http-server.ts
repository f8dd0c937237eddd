import type { Server } from 'node:http';
import type { CloseOptions } from '@ferrule/base';
import { warnOfUnknownOptions } from '@ferrule/base/internal';
import type { Connection, Protocol } from '@ferrule/net';
import { ConnectionGroup, startsLikeHttp } from '@ferrule/net/internal';
import { HttpSession } from './chain/session.js';
import { fetchInMemory } from './fetch-in-memory.js';
import { PrefaceWatcher, startsLikeHttp2 } from './http2/preface.js';
import { Http2Session } from './http2/session.js';
import { createContext, type HttpServerOptions, type ServerContext } from './options.js';
import { fallbackTo } from './routing/fallback.js';
import type { AddRoute, CheckedHandler, RouteHandler, RouteMiddleware } from './routing/handler.js';
import type { MountOptions } from './routing/mount.js';
import { RouteGroup } from './routing/route-group.js';
import type { Responses, RouteOptions } from './routing/route-options.js';
import { RouteScope } from './routing/route-scope.js';
import { addRouteSet } from './routing/route-set.js';

export interface RouteInfo {
  /** `ALL` for a route that takes every method. */
  readonly method: string;
  /** The pattern, with the prefixes of its groups. */
  readonly path: string;
  readonly options: RouteOptions;
}

/** Routes and middleware, served by any listener that lists this as a protocol. */
export class HttpServer implements Protocol, AsyncDisposable {
  readonly alpn: readonly string[];
  /** @internal */
  readonly answersStrangers = true;
  /** Also answers HEAD. */
  readonly get: AddRoute<this> = this.#adderFor('GET');
  readonly post: AddRoute<this> = this.#adderFor('POST');
  readonly put: AddRoute<this> = this.#adderFor('PUT');
  readonly patch: AddRoute<this> = this.#adderFor('PATCH');
  readonly delete: AddRoute<this> = this.#adderFor('DELETE');
  /** For every method. */
  readonly all: AddRoute<this> = this.#adderFor(undefined);
  /** @internal */
  readonly context: ServerContext;
  readonly #connections = new ConnectionGroup();
  readonly #scope: RouteScope;

  constructor(options: HttpServerOptions = {}) {
    this.context = createContext(options);
    this.alpn = [...(options.http2 ? ['h2'] : []), 'http/1.1', 'http/1.0'];
    this.context.groups.add(this.#connections);
    this.#scope = new RouteScope(this.context);
  }

  /** One entry for each method of each route, in the order of adding. */
  get routes(): readonly RouteInfo[] {
    return this.context.router.routes.flatMap(({ methods = ['ALL'], path, options }) =>
      methods.map((method) => ({ method, path, options })),
    );
  }

  /** Runs for every request, or for those at and beneath the prefix, in the order of adding. */
  use(middleware: RouteMiddleware): this;
  use(prefix: string, middleware: RouteMiddleware): this;
  use(first: string | RouteMiddleware, second?: RouteMiddleware): this {
    const [prefix, middleware] = typeof first === 'string' ? [first, second] : ['/', first];
    if (!addRouteSet(middleware, this.#scope, prefix)) this.context.router.use(prefix, middleware);
    return this;
  }

  /** Routes that share a prefix, which may hold parameters, and middleware and state of their own. */
  group<Prefix extends string = ''>(prefix?: Prefix): RouteGroup<Prefix> {
    return new RouteGroup(this.#scope.child(prefix ?? ''));
  }

  route<Path extends string>(
    method: string | readonly string[],
    path: Path,
    handler: RouteHandler<Path>,
  ): this;
  route<Path extends string, Options extends RouteOptions, ByStatus extends Responses = Responses>(
    method: string | readonly string[],
    path: Path,
    options: Options & { response?: ByStatus },
    handler: CheckedHandler<Path, Options, ByStatus>,
  ): this;
  route(method: string | readonly string[], path: string, ...rest: unknown[]): this {
    this.#scope.addRoute(method, path, rest);
    return this;
  }

  /** A standard handler gets what no route takes beneath the prefix, by default without that. */
  mount(
    prefix: string,
    handler: (request: Request) => Response | Promise<Response>,
    options: MountOptions = {},
  ): this {
    this.context.router.mount(prefix, handler, options);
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
    if (this.context.options.http2 && startsLikeHttp2(firstBytes) === 'yes') return 'yes';
    return startsLikeHttp(firstBytes);
  }

  accept(connection: Connection): void {
    if (this.context.isClosed) return connection.destroy();
    this.#connections.add(connection);
    const { context } = this;
    const { alpn } = connection.info;
    if (context.options.http2 && alpn === 'h2') return void new Http2Session(connection, context);
    const onPreface = (): unknown => new Http2Session(first.detach(), context);
    if (context.options.http2 && !alpn) connection.use(new PrefaceWatcher(connection, onPreface));
    // Until the version is known, this one keeps the deadline for a client that says nothing.
    const first = new HttpSession(connection, context);
  }

  /** Drains this server's connections on every port. Closing each listener does the same. */
  async close(options?: CloseOptions): Promise<void> {
    warnOfUnknownOptions('HttpServer.close', options, { graceMs: true });
    this.context.isClosed = true;
    await Promise.all([...this.context.groups].map((group) => group.shutdown(options)));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #adderFor(method: string | undefined): AddRoute<this> {
    return (path: string, ...rest: unknown[]) => {
      this.#scope.addRoute(method, path, rest);
      return this;
    };
  }
}

export function contextOf(server: HttpServer): ServerContext {
  return server.context;
}
