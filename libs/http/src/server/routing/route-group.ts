import type { HttpResponse } from '../response/response.js';
import type {
  AddRoute,
  CheckedHandler,
  Joined,
  ParamsOf,
  RouteHandler,
  RouteMiddleware,
  RouteRequest,
} from './handler.js';
import type { Responses, RouteOptions } from './route-options.js';
import type { RouteScope } from './route-scope.js';
import { addRouteSet } from './route-set.js';
import { toStep } from './steps.js';

/** A later value takes the place of an earlier one of its name. */
type With<State, More> = [More] extends [void]
  ? State
  : [More] extends [object]
    ? Omit<State, keyof More> & More
    : State & Partial<Exclude<More, void>>;

/** Routes that share a prefix, middleware and state. */
export class RouteGroup<Prefix extends string = '', State = unknown> {
  /** Also answers HEAD. */
  readonly get: AddRoute<this, Prefix, State> = this.#adderFor('GET');
  readonly post: AddRoute<this, Prefix, State> = this.#adderFor('POST');
  readonly put: AddRoute<this, Prefix, State> = this.#adderFor('PUT');
  readonly patch: AddRoute<this, Prefix, State> = this.#adderFor('PATCH');
  readonly delete: AddRoute<this, Prefix, State> = this.#adderFor('DELETE');
  /** For every method. */
  readonly all: AddRoute<this, Prefix, State> = this.#adderFor(undefined);
  readonly #scope: RouteScope;

  /** @internal */
  constructor(scope: RouteScope) {
    this.#scope = scope;
  }

  /** Runs for every route of this group, or for those of its paths at and beneath the prefix. */
  use(middleware: RouteMiddleware<ParamsOf<Prefix>, State>): this;
  use(prefix: string, middleware: RouteMiddleware<ParamsOf<Prefix>, State>): this;
  use(first: unknown, second?: unknown): this {
    const [prefix, middleware] = typeof first === 'string' ? [first, second] : ['', first];
    if (addRouteSet(middleware, this.#scope, prefix)) return this;
    if (typeof first !== 'string') this.#scope.addStep(toStep('middleware', first, this.#name));
    else this.#scope.addStepBeneath(first, toStep('middleware', second, this.#name));
    return this;
  }

  /** Adds what the function gives to `request.state`, for every route of this group. A throw refuses. */
  derive<More extends object | void>(
    derive: (
      request: RouteRequest<ParamsOf<Prefix>, State>,
      response: HttpResponse,
    ) => More | PromiseLike<More>,
  ): RouteGroup<Prefix, With<State, More>> {
    this.#scope.addStep(toStep('derive', derive, this.#name));
    return this as unknown as RouteGroup<Prefix, With<State, More>>;
  }

  /** A group within this one. What is added to it does not touch this group's other routes. */
  group<Inner extends string = ''>(prefix?: Inner): RouteGroup<Joined<Prefix, Inner>, State> {
    return new RouteGroup(this.#scope.child(prefix ?? ''));
  }

  route<Path extends string>(
    method: string | readonly string[],
    path: Path,
    handler: RouteHandler<Joined<Prefix, Path>, State>,
  ): this;
  route<Path extends string, Options extends RouteOptions, ByStatus extends Responses = Responses>(
    method: string | readonly string[],
    path: Path,
    options: Options & { response?: ByStatus },
    handler: CheckedHandler<Joined<Prefix, Path>, Options, ByStatus, State>,
  ): this;
  route(method: string | readonly string[], path: string, ...rest: unknown[]): this {
    this.#scope.addRoute(method, path, rest);
    return this;
  }

  get #name(): string {
    return this.#scope.prefix || '/';
  }

  #adderFor(method: string | undefined): AddRoute<this, Prefix, State> {
    return (path: string, ...rest: unknown[]) => {
      this.#scope.addRoute(method, path, rest);
      return this;
    };
  }
}
