import { systemClock } from '@ferrule/base/internal';
import { Lru } from '../../lru.js';
import type { Column } from '../driver.js';
import type { Reader } from './values.js';

/** A statement as the server has prepared it. */
export interface Plan {
  readonly name: string;
  readonly text: string;
  readonly madeAt: number;
  /** Of its values, once the server has told them. */
  types: readonly number[] | undefined;
  columns: Column[];
  readers: Reader[];
  /** The transaction that last parsed it, which has locked its tables. */
  parsedIn: number | undefined;
}

/** Counted across a pool, so that one connection's change reaches the others at once. */
export interface SchemaChanges {
  changes: number;
}

// The server keeps the types of a plan's values, even when another program has changed the columns.
const MAX_AGE_MS = 10_000;

/** One connection's prepared statements. */
export class Plans {
  /** Those that the server is still to be told to drop. */
  readonly unwanted: string[] = [];
  readonly #plans: Lru<Plan>;
  readonly #schema: SchemaChanges;
  readonly #keepsAny: boolean;
  #changesSeen: number;
  #count = 0;

  constructor(size: number, schema: SchemaChanges) {
    this.#plans = new Lru(size, ({ name }) => this.unwanted.push(name));
    this.#keepsAny = size > 0;
    this.#schema = schema;
    this.#changesSeen = schema.changes;
  }

  for(text: string): Plan {
    if (this.#changesSeen !== this.#schema.changes) this.#plans.clear();
    this.#changesSeen = this.#schema.changes;
    const now = systemClock.monotonic();
    const kept = this.#plans.get(text);
    if (kept && now - kept.madeAt < MAX_AGE_MS) return kept;
    const name = this.#keepsAny ? `ferrule_${++this.#count}` : '';
    const blank = { types: undefined, columns: [], readers: [], parsedIn: undefined };
    const plan = { name, text, madeAt: now, ...blank };
    if (this.#keepsAny) this.#plans.set(text, plan);
    return plan;
  }

  forget({ text }: Plan): void {
    this.#plans.delete(text);
  }
}
