import { FerruleError } from '@ferrule/base';

/** A statement, or a piece of one, with its values kept apart from its text. */
export class Sql {
  /** @internal With a `?` for each value. */
  readonly text: string;
  /** @internal */
  readonly values: readonly unknown[];

  /** @internal Takes one more piece of text than values. */
  constructor(pieces: readonly string[], values: readonly unknown[]) {
    const flat: unknown[] = [];
    let text = pieces[0] ?? '';
    for (const [index, value] of values.entries()) {
      if (value instanceof Sql) for (const inner of value.values) flat.push(inner);
      else flat.push(value);
      text += (value instanceof Sql ? value.text : '?') + (pieces[index + 1] ?? '');
    }
    this.text = text;
    this.values = flat;
  }
}

/** Every `${value}` is bound as a parameter. One that is itself `sql` is put in as SQL. */
export function sql(pieces: TemplateStringsArray, ...values: unknown[]): Sql {
  if (!Array.isArray(pieces?.raw)) {
    throw new FerruleError(
      'DB_BAD_STATEMENT',
      'sql is a tag: write sql`select ${1}`, not sql(text).',
    );
  }
  // A backslash that is no JavaScript escape leaves the cooked piece undefined.
  return new Sql(
    pieces.map((piece: string | undefined, i) => piece ?? pieces.raw[i] ?? ''),
    values,
  );
}

/** Values or fragments, with commas or another fragment between them. */
sql.join = (values: readonly unknown[], separator: Sql = sql`, `): Sql => {
  if (!(separator instanceof Sql) || separator.values.length > 0) {
    throw new FerruleError(
      'DB_BAD_STATEMENT',
      'A separator is a fragment without values: sql` and `.',
    );
  }
  return new Sql(
    values.map((_, i) => (i === 0 ? '' : separator.text)),
    values,
  );
};

/** A quoted name. Several make a qualified one, such as a table and its column. */
sql.identifier = (...names: string[]): Sql => {
  if (names.length === 0 || names.some((name) => typeof name !== 'string' || /^$|\0/.test(name))) {
    throw new FerruleError(
      'DB_BAD_STATEMENT',
      'A name must be text that is not empty and has no NUL.',
    );
  }
  return new Sql([names.map((name) => `"${name.replaceAll('"', '""')}"`).join('.')], []);
};
