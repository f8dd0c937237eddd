import { hasBody } from '../../statements/text.js';
import { tokenize } from '../../statements/tokens.js';
import type { Dialect } from '../driver.js';

export const dialect: Dialect = { engine: 'oracle', syntax: 'oracle' };

/** Oracle takes one statement at a time. As in SQL*Plus, a block ends at a `/` on its own line. */
export function splitScript(script: string): string[] {
  const statements: string[] = [];
  const loneSlash = /(?<=^[ \t]*)\/[ \t]*\r?$/my;
  let words: string[] = [];
  let start = 0;
  const end = (at: number): void => {
    if (words.length > 0) statements.push(script.slice(start, at).trimEnd());
    words = [];
  };
  const isBlock = (): boolean => /^(begin|declare)$/.test(words[0] ?? '') || hasBody(words);
  for (const { text, at } of tokenize(script, dialect)) {
    loneSlash.lastIndex = at;
    if (text === '/' ? loneSlash.test(script) : text === ';' && !isBlock()) end(at);
    else if (words.push(text.toLowerCase()) === 1) start = at;
  }
  end(script.length);
  return statements;
}

/** Oracle binds by position, also where a number repeats, so each `?` gets its own. */
export function numberPlaceholders(text: string): string {
  let written = '';
  let from = 0;
  let count = 0;
  for (const { at } of tokenize(text, dialect).filter((token) => token.text === '?')) {
    written += `${text.slice(from, at)}:${++count}`;
    from = at + 1;
  }
  return written + text.slice(from);
}
