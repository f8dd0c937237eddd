import { randomBytes } from 'node:crypto';
import { systemClock } from '@ferrule/base/internal';
import { Lru } from '../../lru.js';
import type { Column } from '../driver.js';
import type { Reader } from './values.js';

/** A statement as the server has prepared it. */
export interface Plan {
  /** Without one, the server keeps it only until the next. */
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

/** Shared by a pool, so that what one connection finds out reaches the others at once. */
export interface PoolFindings {
  schemaChanges: number;
  /** Set if a pooler moves connections away from the statements that they have prepared. */
  losesStatements: boolean;
}

// The server keeps the types of a plan's values, even when another program has changed the columns.
const MAX_AGE_MS = 10_000;

/** One connection's prepared statements. */
export class Plans {
  /** Those that the server is still to be told to drop. */
  readonly unwanted: string[] = [];
  readonly #plans: Lru<Plan>;
  readonly #findings: PoolFindings;
  // Behind a pooler, other clients' statements are on the same connection of the server.
  readonly #prefix = `ferrule_${randomBytes(12).toString('hex')}_`;
  readonly #keepsAny: boolean;
  #changesSeen: number;
  #count = 0;

  constructor(size: number, findings: PoolFindings) {
    this.#plans = new Lru(size, ({ name }) => name && this.unwanted.push(name));
    this.#keepsAny = size > 0;
    this.#findings = findings;
    this.#changesSeen = findings.schemaChanges;
  }

  for(text: string): Plan {
    if (this.#changesSeen !== this.#findings.schemaChanges) this.#plans.clear();
    this.#changesSeen = this.#findings.schemaChanges;
    const now = systemClock.monotonic();
    const kept = this.#plans.get(text);
    if (kept && now - kept.madeAt < MAX_AGE_MS) return kept;
    const isNamed = this.#keepsAny && !this.#findings.losesStatements;
    const name = isNamed ? this.#prefix + ++this.#count : '';
    const blank = { types: undefined, columns: [], readers: [], parsedIn: undefined };
    const plan = { name, text, madeAt: now, ...blank };
    if (this.#keepsAny) this.#plans.set(text, plan);
    return plan;
  }

  clear(): void {
    this.#plans.clear();
  }

  forget({ text }: Plan): void {
    this.#plans.delete(text);
  }
}
