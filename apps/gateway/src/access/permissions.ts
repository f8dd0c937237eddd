import { HttpError, type RouteOptions } from '@ferrule/http';
import type { Principal } from './principal.js';
import { hasRole, isFullAdmin, type Role } from './rights.js';

/**
 * Who may use a route. A role includes those above it. `link` is a viewer or a dashboard's link,
 * which no other route lets in. `fullAdmin` is an admin of all topics. `self` is that, or the user
 * whom the path names.
 */
export type Permission = 'anyone' | 'link' | Role | 'self' | 'fullAdmin';

type Security = NonNullable<RouteOptions['security']>;

const SCHEMES: Partial<Record<Permission, string[]>> = { anyone: [], link: ['bearer'] };
const STATED = new WeakMap<Security, Permission>();

/** For a route's option `security`. The gateway does not start with a route that lacks it. */
export function needs(permission: Permission): Security {
  const schemes = SCHEMES[permission] ?? ['basic', 'bearer', 'session'];
  const security = schemes.map((scheme) => ({ [scheme]: [permission] }));
  STATED.set(security, permission);
  return security;
}

export function permissionOf({ security }: RouteOptions): Permission | undefined {
  return security && STATED.get(security);
}

/** Refuses with 403. `name` is that in the path. */
export function checkPermission(principal: Principal, permission: Permission, name?: string): void {
  if (permission === 'anyone' || permission === 'link') return;
  if (principal.kind === 'link') throw new HttpError(403, 'A link shows its dashboard alone.');
  if (permission === 'self' && isUser(principal, name)) return;
  if (permission === 'self' || permission === 'fullAdmin') {
    if (!isFullAdmin(principal)) throw new HttpError(403, 'This needs an admin of all topics.');
  } else if (!hasRole(principal, permission))
    throw new HttpError(403, `This needs the role ${permission}, and yours is ${principal.role}.`);
}

export function isUser({ kind, name }: Principal, userName: string | undefined): boolean {
  return kind === 'user' && name === userName?.normalize();
}
