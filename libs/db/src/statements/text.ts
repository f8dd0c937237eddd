import { FerruleError } from '@ferrule/base';
import type { StatementRequest } from './protocol.js';

// Strings, quoted names and comments come first, so that nothing inside them is taken for more.
const TOKEN =
  /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[^]*?(?:\*\/|$)|[?$]\d+|[:@$]?[\p{L}\p{N}_][\p{L}\p{N}_$]*|[?;]/gu;
const MAX_VALUES = 32_766;

/** Checks that the text is one statement that takes so many values, and writes `$1` as `?1`. */
export function readStatement(
  source: string,
  valueCount: number,
): Pick<StatementRequest, 'text' | 'kind'> {
  const words: string[] = [];
  let plain = 0;
  let highest = 0;
  const text = source.replace(TOKEN, (token) => {
    if (token === '?') plain++;
    else if (/^[?$]\d+$/.test(token)) {
      highest = Math.max(highest, Number(token.slice(1)));
      return `?${token.slice(1)}`;
    } else if (/^[:@$]/.test(token)) throw badParameters(`Write ? or $1 in place of ${token}.`);
    else if (!/^(--|\/\*)/.test(token)) words.push(token.toLowerCase());
    return token;
  });
  checkIsOneStatement(words);
  if (plain > 0 && highest > 0) throw badParameters('A statement has either ? or $1, not both.');
  if (plain + highest !== valueCount) {
    throw badParameters(
      `The statement takes ${plain + highest} values, but ${valueCount} were given.`,
    );
  }
  if (valueCount > MAX_VALUES)
    throw badParameters(`A statement takes at most ${MAX_VALUES} values.`);
  return { text, kind: kindOf(words) };
}

// SQLite would run the first statement and drop the rest without a word.
function checkIsOneStatement(words: string[]): void {
  while (words.at(-1) === ';') words.pop();
  const isTrigger = words[0] === 'create' && words.slice(1, 3).includes('trigger');
  const hasMore = isTrigger ? words.join(' ').includes('; end ;') : words.includes(';');
  if (words.length > 0 && !hasMore) return;
  throw new FerruleError('DB_BAD_STATEMENT', 'Give exactly one statement. Use exec for several.');
}

function kindOf(words: string[]): StatementRequest['kind'] {
  const isVerb = (word: string, i: number): boolean =>
    ['insert', 'update', 'delete'].includes(word) ||
    (word === 'replace' && words[i + 1] === 'into');
  const verb = words[0] === 'with' ? words.find(isVerb) : words[0];
  if (verb === 'insert' || verb === 'replace') return 'insert';
  if (verb === 'update' || verb === 'delete') return 'change';
  return verb === 'create' || verb === 'drop' || verb === 'alter' ? 'schema' : 'other';
}

function badParameters(message: string): FerruleError {
  return new FerruleError('DB_BAD_PARAMETERS', message);
}
