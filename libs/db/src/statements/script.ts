import type { Dialect } from '../drivers/driver.js';
import { hasBody } from './text.js';
import { tokenize, type Token } from './tokens.js';

const LONE_SLASH = /(?<=^[ \t]*)\/[ \t]*\r?$/my;
const ODD_SPACES = /[^\S\t-\r ]/g;
// Enough to tell what a statement creates.
const OPENING_WORDS = 16;

/** Cuts a script at its semicolons, but not at those inside a trigger or a routine. */
export function splitScript(written: string, dialect: Dialect): string[] {
  const isOracle = dialect.syntax === 'oracle';
  const tokens = tokenize(written, dialect);
  const script = withPlainSpaces(written, tokens);
  const words = tokens.map(({ text }) => text.toLowerCase());
  const statements: string[] = [];
  let first = 0;
  let depth = 0;
  let isRoutine = false;
  const endAt = (index: number): void => {
    if (index > first)
      statements.push(script.slice(tokens[first]?.at, tokens[index]?.at).trimEnd());
    first = index + 1;
    depth = 0;
  };
  for (const [index, word] of words.entries()) {
    if (index === first) {
      isRoutine =
        word === 'create'
          ? hasBody(words.slice(index, index + OPENING_WORDS))
          : isOracle && (word === 'begin' || word === 'declare');
    }
    LONE_SLASH.lastIndex = tokens[index]?.at ?? 0;
    // As in SQL*Plus, an Oracle block goes on until a `/` on a line of its own.
    if (isOracle && word === '/' && LONE_SLASH.test(script)) endAt(index);
    else if (word === ';' && depth <= 0 && !(isOracle && isRoutine)) endAt(index);
    else if (isRoutine) depth += nesting(words[index - 1], word, words[index + 1]);
  }
  endAt(tokens.length);
  return statements;
}

/** Copied SQL has no-break spaces, which an engine would take for part of a name. */
function withPlainSpaces(script: string, tokens: readonly Token[]): string {
  let next = 0;
  return script.replace(ODD_SPACES, (space, at: number) => {
    while ((tokens[next]?.at ?? Infinity) <= at) next++;
    const before = tokens[next - 1];
    return before && at < before.at + before.text.length ? space : ' ';
  });
}

function nesting(before: string | undefined, word: string, after: string | undefined): number {
  if (word === '(' || word === 'begin' || (word === 'case' && before !== 'end')) return 1;
  return word === ')' || (word === 'end' && !/^(if|loop|while|repeat)$/.test(after ?? '')) ? -1 : 0;
}
