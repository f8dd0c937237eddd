import type { Document, Path } from '../manifest/document.js';
import type { ArgumentType, DeclaredStatement } from '../manifest/schema.js';
import { PREDEFINED, type Argument } from './arguments.js';
import { foldCase, mapCode, withoutStrings } from './sql-text.js';

export interface Statement {
  name: string;
  /** Empty for the statement that serves every mode that has none of its own. */
  mode: string;
  /** With `$1` and so on in place of the placeholders. */
  text: string;
  args: Argument[];
  monitor: string | undefined;
  /** The variable that gets the id of the new row. */
  returns: string | undefined;
  path: Path;
}

const INTEGERS: ArgumentType[] = ['int', 'unsigned', 'long', 'ulong64'];

// Without a cast, PostgreSQL would read `select %u` as text.
const PLACEHOLDERS = new Map<string, { takes: ArgumentType[]; cast?: string }>([
  ['%s', { takes: ['string'] }],
  ['%u', { takes: INTEGERS, cast: 'bigint' }],
  ['%i', { takes: INTEGERS, cast: 'bigint' }],
  ['%llu', { takes: INTEGERS, cast: 'bigint' }],
  ['%lli', { takes: INTEGERS, cast: 'bigint' }],
  ['%b', { takes: ['bool'], cast: 'boolean' }],
]);

/**
 * Checks a statement's query against its arguments, and turns each placeholder into a parameter.
 */
export function readStatement(
  declared: DeclaredStatement & { path: Path },
  document: Document,
  variables: ReadonlySet<string>,
): Statement {
  const { name, mode, path } = declared;
  const wrong = (place: Path, problem: string): Error =>
    document.error([...path, ...place], problem);
  const { text, placeholders } = readQuery(declared.query, (problem) => wrong(['query'], problem));
  const args = document
    .keysAt([...path, 'args'])
    .map((key) => ({ name: key, type: declared.args[key]?.type as ArgumentType }));
  if (args.length !== placeholders.length) {
    const problem = `The query has ${placeholders.length} placeholders, but "args" has ${args.length} entries. Give one for each, in order, and put no placeholder inside quotes.`;
    throw wrong(['query'], problem);
  }
  for (const [index, argument] of args.entries()) {
    const problem = problemOf(argument, placeholders[index] as string, variables);
    if (problem) throw wrong(['args', argument.name], problem);
  }
  const returns = declared.return ? variableOf(declared.return) : undefined;
  if (returns && PREDEFINED.has(returns))
    throw wrong(['return'], `${returns} is predefined. Choose another name.`);
  return { name, mode, text, args, monitor: declared.monitor || undefined, returns, path };
}

export function variableOf(name: string): string {
  return name.startsWith('@') ? name : `@${name}`;
}

function readQuery(
  query: string,
  wrong: (problem: string) => Error,
): { text: string; placeholders: string[] } {
  const placeholders: string[] = [];
  const toParameter = (token: string): string => {
    if (token === '%%') return '%';
    const placeholder = PLACEHOLDERS.get(token);
    if (!placeholder) {
      throw wrong(
        `${token} is no placeholder. Write one of ${[...PLACEHOLDERS.keys()].join(', ')}, or %% for a remainder.`,
      );
    }
    const parameter = `$${placeholders.push(token)}`;
    return placeholder.cast ? `cast(${parameter} as ${placeholder.cast})` : parameter;
  };
  const bound = mapCode(foldCase(query), (code) =>
    code.replace(/%%|%[a-z]\w*|(?<!\w)\$\d+/g, toParameter),
  );
  const text = bound.trim().replace(/;$/, '');
  if (withoutStrings(text).includes(';'))
    throw wrong('A query is one statement. Declare each by itself.');
  return { text, placeholders };
}

function problemOf(
  { name, type }: Argument,
  placeholder: string,
  variables: ReadonlySet<string>,
): string | undefined {
  if (!PLACEHOLDERS.get(placeholder)?.takes.includes(type)) {
    return `The type "${type}" does not fit ${placeholder}. Change one of them, or the order of "args".`;
  }
  if (PREDEFINED.has(name))
    return type === 'string' ? undefined : `${name} is text. Use "string" and %s.`;
  if (!name.startsWith('@') || variables.has(name)) return undefined;
  return `Nothing sets ${name}. Use one of ${[...PREDEFINED.keys(), ...variables].join(', ')}, or give an insert "return": "${name.slice(1)}".`;
}
