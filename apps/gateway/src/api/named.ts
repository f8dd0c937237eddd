// The four routes of a kind of thing that people save under a name.
import { HttpError, type HttpServer } from '@ferrule/http';
import { z } from 'zod';
import { principalOf } from '../access/guard.js';
import { needs, type Permission } from '../access/permissions.js';
import type { Principal } from '../access/principal.js';
import type { Edit, Named, NamedStore } from '../named/named-store.js';
import { INSTANT, NOTHING, unchecked } from './answers.js';
import { withJsonBody } from './conventions.js';
import { NAME_PARAMS } from './input.js';

/** What an answer has beside the kind's own members. Spread it into the answer's schema. */
export const SAVED = {
  name: z.string(),
  revision: z.int(),
  updatedBy: z.string(),
  updatedAt: INSTANT,
};

/** Spread it into the body's schema, so that what was got can be put back. */
export const PUT_BACK = {
  name: z.string().optional(),
  revision: z
    .int()
    .min(0)
    .optional()
    .describe('Refuses with 409 if the stored one has another. 0 refuses if there is one.'),
  updatedBy: z.string().optional(),
  updatedAt: z.string().optional(),
};

export type Saved = z.output<z.ZodObject<typeof SAVED>>;
type PutBack = z.output<z.ZodObject<typeof PUT_BACK>>;
/** A body without the members of `PUT_BACK`. */
export type Given<Body> = Body extends unknown ? Omit<Body, keyof PutBack> : never;

export interface NamedRoutes<Value, Body extends PutBack> {
  store: NamedStore<Value>;
  toRead: Permission;
  toChange: Permission;
  body: z.ZodType<Body>;
  answer: z.ZodType;
  /** One that it may not see is not listed, and is 404. Nor can it be replaced. Default: all. */
  maySee?(principal: Principal, saved: Named<Value>): boolean;
  /** In the transaction of a PUT: gives what is stored, or throws. */
  prepare(
    given: Given<Body>,
    edit: Edit<Named<Value> | undefined> & { principal: Principal },
  ): Value | Promise<Value>;
  /** In the transaction of a DELETE. It may throw. */
  onDelete?(edit: Edit<Named<Value>> & { principal: Principal }): unknown;
  /** After the commit of either, before the answer. */
  afterChange?(name: string): unknown;
  /** The kind's own members of an answer. Default: the value. */
  show?(
    saved: Named<Value>,
    asked: { principal: Principal; isList: boolean },
  ): object | Promise<object>;
}

export function addNamedRoutes<Value extends object, Body extends PutBack>(
  web: HttpServer,
  routes: NamedRoutes<Value, Body>,
): void {
  const { store, answer, maySee = () => true, show = ({ value }) => value } = routes;
  const { singular, plural } = store.kind;
  const path = `/api/${plural}`;
  const one = `${/^[aeiou]/.test(singular) ? 'an' : 'a'} ${singular}`;
  const reading = { tags: [plural], security: needs(routes.toRead) };
  const changing = { tags: [plural], security: needs(routes.toChange), params: NAME_PARAMS };
  const toJson = async (
    saved: Named<Value>,
    principal: Principal,
    isList = false,
  ): Promise<Saved> => ({
    name: saved.name,
    ...(await show(saved, { principal, isList })),
    revision: saved.revision,
    updatedBy: saved.maker.name,
    updatedAt: new Date(saved.updatedAt).toISOString(),
  });
  web
    .get(
      path,
      {
        summary: `List the ${plural}`,
        operationId: `list${capitalize(plural)}`,
        ...reading,
        response: { 200: unchecked(z.object({ [plural]: z.array(answer) })) },
      },
      async (request) => {
        const principal = principalOf(request);
        const list: Saved[] = [];
        for (const saved of await store.list())
          if (maySee(principal, saved)) list.push(await toJson(saved, principal, true));
        return { [plural]: list };
      },
    )
    .get(
      `${path}/:name`,
      {
        summary: `Get ${one}`,
        operationId: `get${capitalize(singular)}`,
        ...reading,
        params: NAME_PARAMS,
        response: { 200: unchecked(answer) },
      },
      async (request) => {
        const [principal, { name }] = [principalOf(request), request.input.params];
        const saved = await store.get(name);
        if (!saved || !maySee(principal, saved)) throw store.notFound(name);
        return toJson(saved, principal);
      },
    )
    .put(
      `${path}/:name`,
      {
        summary: `Add or replace ${one}`,
        operationId: `put${capitalize(singular)}`,
        ...changing,
        ...withJsonBody(routes.body as z.ZodType<PutBack>),
        response: { 200: unchecked(answer) },
      },
      async (request) => {
        const [principal, { name }] = [principalOf(request), request.input.params];
        const {
          name: _name,
          updatedBy: _by,
          updatedAt: _at,
          revision,
          ...given
        } = request.input.body;
        const saved = await store.save({ by: principal, name, revision }, (edit) => {
          if (edit.before && !maySee(principal, edit.before))
            throw new HttpError(403, `The name ${name} is taken by ${one} beyond your topics.`);
          return routes.prepare(given as Given<Body>, { ...edit, principal });
        });
        await routes.afterChange?.(name);
        return toJson(saved, principal);
      },
    )
    .delete(
      `${path}/:name`,
      {
        summary: `Delete ${one}`,
        operationId: `delete${capitalize(singular)}`,
        ...changing,
        response: { 200: NOTHING },
      },
      async (request) => {
        const [principal, { name }] = [principalOf(request), request.input.params];
        await store.delete({ by: principal, name }, (edit) => {
          if (!maySee(principal, edit.before)) throw store.notFound(name);
          return routes.onDelete?.({ ...edit, principal });
        });
        await routes.afterChange?.(name);
        return {};
      },
    );
}

function capitalize(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}
