import { tokenize } from '../../statements/tokens.js';
import type { Dialect } from '../driver.js';

export const dialect: Dialect = { engine: 'oracle', syntax: 'oracle' };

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
