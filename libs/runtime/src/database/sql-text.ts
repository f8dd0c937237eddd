// Strings, quoted names and comments, inside which nothing has a meaning for us. One that is
// never closed takes the rest of the text, and is left for the database to judge.
const OPAQUE =
  /(?<![\w$])[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$)[^]*?(?:\1|$)|--[^\n]*|\/\*[^]*?(?:\*\/|$)/g;

/** Rewrites what lies outside strings and quoted names, and drops the comments. */
export function mapCode(text: string, rewrite: (code: string) => string): string {
  let result = '';
  let end = 0;
  for (const { 0: opaque, index } of text.matchAll(OPAQUE)) {
    result += rewrite(text.slice(end, index)) + (/^(--|\/\*[^]*\*\/$)/.test(opaque) ? ' ' : opaque);
    end = index + opaque.length;
  }
  return result + rewrite(text.slice(end));
}

/** The text with its strings emptied, so that a search finds only words of SQL and names. */
export function withoutStrings(text: string): string {
  return text.replace(OPAQUE, (opaque) => (opaque.startsWith('"') ? opaque : " '' "));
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
