import { sqlTokens, type SqlToken } from '@ferrule/base/internal';

/** Rewrites what lies outside strings and quoted names, and drops the comments. */
export function mapCode(text: string, rewrite: (code: string) => string): string {
  // A comment that is never closed is left for the database to judge.
  const isDropped = ({ kind, text }: SqlToken): boolean =>
    kind === 'comment' && /^--|^\/\*[^]*\*\/$/.test(text);
  return mapParts(text, rewrite, (token) => (isDropped(token) ? ' ' : token.text));
}

/** The text with its strings emptied, so that a search finds only words of SQL and names. */
export function withoutStrings(text: string): string {
  return mapParts(text, String, (token) => (token.text.startsWith('"') ? token.text : " '' "));
}

function mapParts(
  text: string,
  ofCode: (code: string) => string,
  ofOther: (token: SqlToken) => string,
): string {
  let result = '';
  let end = 0;
  for (const token of sqlTokens(text, 'manifest')) {
    if (token.kind === 'code') continue;
    result += ofCode(text.slice(end, token.at)) + ofOther(token);
    end = token.at + token.text.length;
  }
  return result + ofCode(text.slice(end));
}

/** Puts a space in place of each pair of round brackets and what they hold. */
export function withoutBrackets(words: string): string {
  let [result, end, depth] = ['', 0, 0];
  for (const { 0: bracket, index } of words.matchAll(/[()]/g)) {
    if (bracket === '(' && depth++ === 0) result += `${words.slice(end, index)} `;
    else if (bracket === ')' && depth > 0 && --depth === 0) end = index + 1;
  }
  return depth === 0 ? result + words.slice(end) : result;
}

/** PostgreSQL reads unquoted names in lower case. Doing so for SQLite gives rows the same keys. */
export function foldCase(text: string): string {
  return mapCode(text, (code) => code.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()));
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
