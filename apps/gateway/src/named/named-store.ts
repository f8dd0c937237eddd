import { sql, type Queryable, type Sql } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { toMaker, type Maker } from '../access/principal.js';
import { logChange } from '../events/event-log.js';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion, readVersion } from '../storage/versions.js';

export interface Kind {
  singular: string;
  /** In routes, and in the table. */
  plural: string;
  maxCount: number;
}

export interface Named<Value> {
  name: string;
  value: Value;
  /** Rises with each change. One that is deleted and made again does not repeat it. */
  revision: number;
  /** Who saved it last. */
  maker: Maker;
  updatedAt: number;
}

/** What a step of a change works with. It must use `tx`, and no other way into the database. */
export interface Edit<Before> {
  tx: Queryable;
  name: string;
  before: Before;
}

type Row = Omit<Named<never>, 'value' | 'maker'> & { value: string; maker: string };

const MAX_LENGTH_IN_ALL = 16 * 1024 * 1024;
// One lock for all kinds, so that an alert can rely on the channel that it has just looked up.
const ALL_KINDS = 'named';

/** The things of one kind that people save under a name. Each change is logged. */
export class NamedStore<Value> {
  readonly kind: Kind;
  readonly #storage: Pick<Storage, 'reads' | 'writes'>;

  constructor(storage: Pick<Storage, 'reads' | 'writes'>, kind: Kind) {
    this.#storage = storage;
    this.kind = kind;
  }

  /** Rises with every change to this kind, on any gateway. It is cheap to ask. */
  version(db: Queryable = this.#storage.reads): Promise<number> {
    return readVersion(db, this.kind.plural);
  }

  /** In the order of the names. */
  list(db: Queryable = this.#storage.reads): Promise<Named<Value>[]> {
    return this.#select(db, sql`true`);
  }

  async get(name: string, db: Queryable = this.#storage.reads): Promise<Named<Value> | undefined> {
    return (await this.#select(db, sql`name = ${name}`))[0];
  }

  notFound(name: string): HttpError {
    return new HttpError(404, `There is no ${this.kind.singular} named ${name}.`);
  }

  /** Stores what `make` gives. With `revision`, only over that one, and with 0 only if it is new. */
  save(
    { by, name, revision }: { by: Maker; name: string; revision?: number | undefined },
    make: (edit: Edit<Named<Value> | undefined>) => Value | Promise<Value>,
  ): Promise<Named<Value>> {
    const { singular, plural } = this.kind;
    return this.#edit(name, async (edit, next) => {
      const { tx, before } = edit;
      const value = await make(edit);
      const json = JSON.stringify(value);
      const isSame = json === JSON.stringify(before?.value);
      // Saving what is there overwrites nothing, so a request may be repeated.
      if (!isSame || revision === 0) this.#checkRevision(edit, revision);
      if (isSame && before?.maker.id === by.id) return before;
      const saved = { name, value, revision: next, maker: toMaker(by), updatedAt: Date.now() };
      await tx.run(sql`delete from named where kind = ${plural} and name = ${name}`);
      await tx.run(sql`insert into named values (${plural}, ${name}, ${json}, ${next},
        ${JSON.stringify(saved.maker)}, ${saved.updatedAt})`);
      await this.#checkLimits(tx);
      await logChange(tx, by, { kind: singular, name, action: before ? 'changed' : 'created' });
      return saved;
    });
  }

  /** `alongside` may refuse by throwing, and deletes what belongs to it. */
  delete(
    { by, name }: { by: Maker; name: string },
    alongside?: (edit: Edit<Named<Value>>) => unknown,
  ): Promise<void> {
    const { singular, plural } = this.kind;
    return this.#edit(name, async ({ tx, before }) => {
      if (!before) throw this.notFound(name);
      await alongside?.({ tx, name, before });
      await tx.run(sql`delete from named where kind = ${plural} and name = ${name}`);
      await logChange(tx, by, { kind: singular, name, action: 'deleted' });
    });
  }

  #edit<Result>(
    name: string,
    work: (edit: Edit<Named<Value> | undefined>, revision: number) => Promise<Result>,
  ): Promise<Result> {
    return this.#storage.writes.transaction(async (tx) => {
      await raiseVersion(tx, ALL_KINDS);
      const revision = await raiseVersion(tx, this.kind.plural);
      return work({ tx, name, before: await this.get(name, tx) }, revision);
    });
  }

  #checkRevision({ name, before }: Edit<Named<Value> | undefined>, given?: number): void {
    if (given === undefined || given === (before?.revision ?? 0)) return;
    const it = `The ${this.kind.singular} ${name}`;
    let message = `${it} has been changed by ${before?.maker.name} since you loaded it. Load it again.`;
    if (given === 0) message = `${it} exists already. Choose another name.`;
    if (!before) message = `${it} does not exist any more. To make it anew, leave out revision.`;
    throw new HttpError(409, message, { code: 'GATEWAY_REVISION' });
  }

  async #checkLimits(tx: Queryable): Promise<void> {
    const { plural, maxCount } = this.kind;
    const totals = await tx.one<{ count: number; length: number }>(
      sql`select count(*) as count, sum(length(value)) as length from named where kind = ${plural}`,
    );
    if (totals && totals.count <= maxCount && totals.length <= MAX_LENGTH_IN_ALL) return;
    const message = `There can be ${maxCount} ${plural}, with 16 MiB of text in all. Delete some.`;
    throw new HttpError(409, message);
  }

  async #select(db: Queryable, where: Sql): Promise<Named<Value>[]> {
    const rows =
      await db.all<Row>(sql`select name, value, revision, maker, updated_at as "updatedAt"
      from named where kind = ${this.kind.plural} and ${where} order by name`);
    return rows.map((row) => ({
      ...row,
      value: JSON.parse(row.value) as Value,
      maker: JSON.parse(row.maker) as Maker,
    }));
  }
}
