import { FerruleError } from '@ferrule/base';
import type { Handler, Middleware } from './handler.js';
import type { RouteOptions } from './route-options.js';
import type { RouteScope } from './route-scope.js';

export interface SetRoute {
  methods: readonly string[];
  path: string;
  options: RouteOptions;
  handler: Handler;
}

const sets = new WeakMap<object, readonly SetRoute[]>();

/**
 * Routes that `use` takes like middleware. Being routes, they stand behind every guard of their
 * server and group, also one that is added later.
 */
export function asRouteSet(name: string, routes: readonly SetRoute[]): Middleware {
  const set = (): never => {
    throw new FerruleError('HTTP_INVALID_ROUTE', `Give ${name} to use() of a server or a group.`);
  };
  sets.set(set, routes);
  return set;
}

/** Returns false for what is no set of routes. */
export function addRouteSet(given: unknown, scope: RouteScope, prefix: string): boolean {
  const routes = sets.get(given as object);
  if (!routes) return false;
  const target = scope.child(prefix);
  for (const { methods, path, options, handler } of routes)
    target.addRoute(methods, path, [options, handler]);
  return true;
}
