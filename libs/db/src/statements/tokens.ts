import { sqlTokens } from '@ferrule/base/internal';
import type { Dialect } from '../drivers/driver.js';

export interface Token {
  text: string;
  at: number;
}

/** The tokens of a statement, without its comments. */
export function tokenize(source: string, { syntax }: Dialect): Token[] {
  return sqlTokens(source, syntax ?? 'standard').filter(({ kind }) => kind !== 'comment');
}
