import type { Dialect } from '../drivers/driver.js';

export interface Token {
  text: string;
  at: number;
}

const BLOCK_COMMENT = String.raw`\/\*[^]*?(?:\*\/|$)`;
const BACKTICKS = '`[^`]*`?';
const STANDARD = [`'[^']*'?`, `"[^"]*"?`, String.raw`--[^\n]*`, BLOCK_COMMENT];
const escaped = (quote: string): string =>
  String.raw`${quote}[^${quote}\\]*(?:(?:\\[^]|${quote}${quote})[^${quote}\\]*)*${quote}?`;

/**
 * Each engine's strings, quoted names and comments: nothing inside these is taken for more. One
 * that is never closed takes the rest of the text, so that its end is looked for only once.
 */
const OPAQUE = {
  standard: STANDARD,
  sqlite: [...STANDARD, BACKTICKS, String.raw`\[[^\]]*\]?`],
  postgresql: [
    `[eE]${escaped("'")}`,
    String.raw`(?<tag>\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)[^]*?(?:\k<tag>|$)`,
    // Here alone, a lone CR ends a comment too.
    String.raw`--[^\r\n]*`,
    ...STANDARD,
    String.raw`@\?|\?\?|\?[|&](?![|&])`,
  ],
  mysql: [escaped("'"), escaped('"'), BACKTICKS, String.raw`(?:--(?!\S)|#)[^\n]*`, BLOCK_COMMENT],
  oracle: [
    String.raw`[nN]?[qQ]'(?:(?:\[[^]*?\]|\{[^]*?\}|\([^]*?\)|<[^]*?>|(?<end>[^\s[{(<])[^]*?\k<end>)'|[^]*)`,
    ...STANDARD,
  ],
};

const REST = String.raw`\0\?|[?$]\d+|[:@$]?[\p{L}\p{N}_][\p{L}\p{N}_$]*|\S`;
const PATTERNS = new Map(
  Object.entries(OPAQUE).map(([name, opaque]) => [
    name,
    new RegExp([...opaque, REST].join('|'), 'gu'),
  ]),
);

/** Cuts SQL into strings, names, words, placeholders and signs, and leaves the comments out. */
export function tokenize(source: string, { syntax }: Dialect): Token[] {
  const pattern = PATTERNS.get(syntax ?? 'standard') as RegExp;
  const tokens: Token[] = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(source));) {
    const { 0: text, index: at } = match;
    if (text.startsWith('/*') && syntax === 'postgresql')
      pattern.lastIndex = endOfNestedComment(source, at);
    const isComment = /^(--|\/\*)/.test(text) || (syntax === 'mysql' && text.startsWith('#'));
    if (!isComment) tokens.push({ text, at });
  }
  return tokens;
}

function endOfNestedComment(source: string, start: number): number {
  const edges = /\/\*|\*\//g;
  edges.lastIndex = start;
  for (let depth = 0, edge; (edge = edges.exec(source));) {
    depth += edge[0] === '/*' ? 1 : -1;
    if (depth === 0) return edges.lastIndex;
  }
  return source.length;
}
