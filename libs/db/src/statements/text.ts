import type { Dialect, Statement } from '../drivers/driver.js';
import { badParameters, badStatement } from '../error.js';
import { escapeIdentifier } from './escape.js';
import { MARKED_NAME, VALUE_MARK } from './sql.js';
import { tokenize, type Token } from './tokens.js';

export interface ParsedStatement extends Statement {
  readonly valueCount: number;
  /** A read that asks for no lock. */
  readonly isPlainRead: boolean;
  /** How many times in a row it has finished quickly. */
  quickRuns: number;
  /** For an engine without numbered placeholders: which value each `?` takes, if not in order. */
  readonly order: readonly number[] | undefined;
}

const READS = ['select', 'values', 'table', 'show', 'with', '('];
const SCHEMA = ['create', 'drop', 'alter', 'truncate', 'rename', 'grant', 'revoke', 'comment'];
const WITH_BODY = ['trigger', 'procedure', 'function', 'event', 'rule', 'package', 'type'];

/** Quotes the names that `sql.identifier` has marked. */
export function writeNames(marked: string, dialect: Dialect): string {
  return marked.replace(MARKED_NAME, (_, name: string) => escapeIdentifier(name, dialect));
}

/** Checks that the text is one statement, and gives it the engine's own placeholders. */
export function parseStatement(marked: string, dialect: Dialect): ParsedStatement {
  const source = writeNames(marked, dialect);
  const tokens = tokenize(source, dialect);
  const words = tokens.map(({ text }) => text.toLowerCase());
  while (words.at(-1) === ';') words.pop();
  checkIsOneStatement(words, dialect);
  // Oracle refuses a semicolon after a statement, and demands one after a block.
  const end = hasBody(words) ? undefined : tokens[words.length]?.at;
  const { text, numbers } = writePlaceholders(
    source.slice(0, end),
    tokens.slice(0, words.length),
    dialect,
  );
  if (text.includes('\0'))
    throw badParameters('A ${value} stands inside quotes or a comment. Write it without quotes.');
  const valueCount = numbers.reduce((highest, number) => Math.max(highest, number), 0);
  const { maxValues = 65_535 } = dialect;
  if (valueCount > maxValues)
    throw badParameters(`A statement takes at most ${maxValues} values. Use batch for more.`);
  if (numbers.includes(0) || new Set(numbers).size < valueCount)
    throw badParameters(`Number the values from $1 to $${valueCount}, without a gap.`);
  const isInOrder = dialect.placeholder || numbers.every((number, i) => number === i + 1);
  const kind = kindOf(words);
  return {
    text,
    kind,
    isReturning: (kind === 'insert' || kind === 'change') && words.includes('returning'),
    isPlainRead: kind === 'read' && !words.some((word) => /^for$|lock/.test(word)),
    quickRuns: 0,
    valueCount,
    order: isInOrder ? undefined : numbers.map((number) => number - 1),
  };
}

/** Whether the statement may hold semicolons of its own. */
export function hasBody(words: readonly string[]): boolean {
  if (words[0] === 'begin' || words[0] === 'declare') return words.includes('end');
  if (words[0] !== 'create') return false;
  const what = words.find(
    (word) => WITH_BODY.includes(word) || /^(table|view|index|;)$/.test(word),
  );
  return WITH_BODY.includes(what ?? '');
}

function writePlaceholders(
  source: string,
  tokens: readonly Token[],
  { syntax, placeholder }: Dialect,
): { text: string; numbers: number[] } {
  const isNumbered = (text: string): boolean => /^[?$]\d+$/.test(text);
  const hasNumbers = tokens.some(({ text }) => isNumbered(text));
  const hasMarks = source.includes(VALUE_MARK);
  // PostgreSQL has the JSON operator `?`. No value is ever followed by a string or another value.
  const isOperator = (next: Token | undefined): boolean =>
    syntax === 'postgresql' && (hasNumbers || hasMarks || /^('|\?$)/.test(next?.text ?? ''));
  const numbers: number[] = [];
  let written = '';
  let from = 0;
  for (const [index, { text, at }] of tokens.entries()) {
    if (syntax === 'sqlite' && /^[:@$]./.test(text) && !isNumbered(text))
      throw badParameters(`Write ? or $1 in place of ${text}.`);
    let replacement = '?';
    if (text === VALUE_MARK || (text === '?' && !isOperator(tokens[index + 1]))) {
      if (hasNumbers) throw badParameters('A statement has either ? or $1, not both.');
      numbers.push(numbers.length + 1);
    } else if (isNumbered(text)) numbers.push(Number(text.slice(1)));
    else if (text !== '??') continue;
    if (text !== '??' && placeholder) replacement = `${placeholder}${numbers.at(-1)}`;
    // In `limit?`, a dollar would become part of the word.
    const gap = /\w/.test(source[at - 1] ?? '') ? ' ' : '';
    written += source.slice(from, at) + gap + replacement;
    from = at + text.length;
  }
  return { text: written + source.slice(from), numbers };
}

// SQLite would run the first statement and drop the rest without a word. A server refuses them.
function checkIsOneStatement(words: string[], { syntax }: Dialect): void {
  const hasMore = hasBody(words)
    ? syntax === 'sqlite' && (words[0] !== 'create' || words.join(' ').includes('; end ;'))
    : words.includes(';');
  if (words.length === 0 || hasMore)
    throw badStatement('Give exactly one statement. Use exec for several.');
}

function kindOf(words: string[]): Statement['kind'] {
  const isWrite = (word: string, i: number): boolean =>
    word === 'replace' || word === 'merge'
      ? words[i + 1] === 'into'
      : ['insert', 'update', 'delete'].includes(word) && !/^(for|key)$/.test(words[i - 1] ?? '');
  const verb = (words[0] === 'with' ? words.find(isWrite) : undefined) ?? words[0] ?? '';
  if (verb === 'insert' || verb === 'replace') return 'insert';
  if (verb === 'update' || verb === 'delete' || verb === 'merge') return 'change';
  if (READS.includes(verb)) return 'read';
  return SCHEMA.includes(verb) ? 'schema' : 'other';
}
