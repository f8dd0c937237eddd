import { badStatement } from '../error.js';

// No statement may hold a NUL, so these marks cannot be mistaken for what its author wrote.
export const VALUE_MARK = '\0?';
export const MARKED_NAME = /\0<([^\0]*)\0>/g;

/** A statement, or a piece of one, with its values kept apart from its text. */
export class Sql {
  /** @internal With marks for values and names, which each engine writes in its own way. */
  readonly text: string;
  /** @internal */
  readonly values: readonly unknown[];
  // Keeps other objects from passing for this type.
  declare private readonly brand: never;

  /** @internal Takes one more piece of text than values. */
  constructor(pieces: readonly string[], values: readonly unknown[]) {
    const flat: unknown[] = [];
    let text = pieces[0] ?? '';
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (value instanceof Sql) for (const inner of value.values) flat.push(inner);
      else flat.push(value);
      text += (value instanceof Sql ? value.text : VALUE_MARK) + (pieces[index + 1] ?? '');
    }
    this.text = text;
    this.values = flat;
  }
}

/** Every `${value}` is bound as a parameter. One that is itself `sql` is put in as SQL. */
export function sql(pieces: TemplateStringsArray, ...values: unknown[]): Sql {
  if (!Array.isArray(pieces?.raw))
    throw badStatement('sql is a tag: write sql`select ${1}`, not sql(text).');
  // A backslash that is no JavaScript escape leaves the cooked piece undefined.
  return new Sql(
    pieces.map((piece: string | undefined, i) => checkText(piece ?? pieces.raw[i])),
    values,
  );
}

/** Values or fragments, with commas or another fragment between them. */
sql.join = (values: readonly unknown[], separator: Sql = sql`, `): Sql => {
  if (!Array.isArray(values)) throw badStatement('sql.join takes an array.');
  if (!(separator instanceof Sql) || separator.values.length > 0)
    throw badStatement('A separator is a fragment without values: sql` and `.');
  return new Sql(
    values.map((_, i) => (i === 0 ? '' : separator.text)),
    values,
  );
};

/** A quoted name. Several make a qualified one, such as a table and its column. */
sql.identifier = (...names: string[]): Sql => {
  if (names.length === 0) throw badStatement('sql.identifier needs a name.');
  return new Sql([names.map((name) => `\0<${checkName(name)}\0>`).join('.')], []);
};

/** Drops the byte order mark that a script read from a file may start with. */
export function checkText(text: unknown): string {
  if (typeof text === 'string' && !text.includes('\0'))
    return text.startsWith('\ufeff') ? text.slice(1) : text;
  throw badStatement('A statement is sql`…`, or a string without NUL.');
}

export function checkName(name: unknown): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0')) return name;
  throw badStatement('A name must be text that is not empty and has no NUL.');
}
