import { FerruleError } from '@ferrule/base';
import { HttpError } from '../../error.js';
import { isForm } from '../request/form.js';
import type { HttpRequest } from '../request/request.js';
import type { Handler } from './handler.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Verdict = { readonly value?: unknown; readonly issues?: readonly Issue[] | undefined };

/** Any Standard Schema, such as one of zod, valibot or ArkType. */
interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict | Promise<Verdict>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export interface RouteOptions {
  params?: Schema;
  /** Gets an object of strings. A name that repeats has a list of them. */
  query?: Schema;
  /** Gets a form like the query, no body as `undefined`, and any other as JSON. */
  body?: Schema;
  maxBodyBytes?: number;
  requestTimeoutMs?: number;
}

const PARTS = ['params', 'query', 'body'] as const;
const MAX_ISSUES_SHOWN = 10;

type Part = (typeof PARTS)[number];

/** What the schemas of a route give. */
export type InputOf<Options> = {
  readonly [Name in Part & keyof Options]: Options[Name] extends Schema<infer Output>
    ? Output
    : never;
};

/** Lets the handler run only with input that the schemas accept, as `request.input`. */
export function withCheckedInput(options: RouteOptions, handler: Handler): Handler {
  const parts = PARTS.filter((part) => options[part] !== undefined);
  const odd = parts.find((part) => typeof options[part]?.['~standard']?.validate !== 'function');
  if (odd)
    throw new FerruleError(
      'HTTP_INVALID_ROUTE',
      `A route's ${odd} must be a Standard Schema, such as one of zod.`,
    );
  if (parts.length === 0) return handler;
  return async (request, response) => {
    const input: Partial<Record<Part, unknown>> = {};
    for (const part of parts) {
      const verdict = await (options[part] as Schema)['~standard'].validate(
        await read(request, part),
      );
      if (verdict.issues) throw refusal(part, verdict.issues);
      input[part] = verdict.value;
    }
    return handler(Object.assign(request, { input }), response);
  };
}

async function read(request: HttpRequest, part: Part): Promise<unknown> {
  if (part === 'params') return { ...request.params };
  if (part === 'query') return toObject(request.query);
  if (isForm(request.headers.get('content-type'))) return toObject(await request.form());
  return (await request.bytes()).length === 0 ? undefined : request.json();
}

function toObject(fields: Iterable<[string, unknown]>): object {
  const lists = new Map<string, unknown[]>();
  for (const [name, value] of fields) if (!lists.get(name)?.push(value)) lists.set(name, [value]);
  return Object.fromEntries(
    [...lists].map(([name, list]) => [name, list.length > 1 ? list : list[0]]),
  );
}

function refusal(part: Part, issues: readonly Issue[]): HttpError {
  const shown = issues.slice(0, MAX_ISSUES_SHOWN).map(({ path = [], message }) => {
    const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
    return `${[part, ...keys].join('.')}: ${message}`;
  });
  if (issues.length > shown.length) shown.push(`and ${issues.length - shown.length} more`);
  return new HttpError(400, shown.join('; '), { code: 'HTTP_INVALID_INPUT' });
}
