export type SqlSyntax = keyof typeof OPAQUE;

export interface SqlToken {
  text: string;
  at: number;
  /** `quoted` is a string or a quoted name. */
  kind: 'code' | 'quoted' | 'comment';
}

const BLOCK_COMMENT = String.raw`\/\*[^]*?(?:\*\/|$)`;
const BACKTICKS = '`[^`]*`?';
const STANDARD = [`'[^']*'?`, `"[^"]*"?`, String.raw`--[^\n]*`, BLOCK_COMMENT];
const escaped = (quote: string): string =>
  String.raw`${quote}[^${quote}\\]*(?:(?:\\[^]|${quote}${quote})[^${quote}\\]*)*${quote}?`;
const POSTGRESQL_STRINGS = [
  `[eE]${escaped("'")}`,
  String.raw`(?<tag>\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)[^]*?(?:\k<tag>|$)`,
];

/**
 * Each engine's strings, quoted names and comments: nothing inside these is taken for more. One
 * that is never closed takes the rest of the text, so that its end is looked for only once.
 */
const OPAQUE = {
  standard: STANDARD,
  sqlite: [...STANDARD, BACKTICKS, String.raw`\[[^\]]*\]?`],
  // Here alone, a lone CR ends a comment too.
  postgresql: [...POSTGRESQL_STRINGS, String.raw`--[^\r\n]*`, ...STANDARD],
  // A declared app's queries, which lose their comments before any engine sees them.
  manifest: [...POSTGRESQL_STRINGS, ...STANDARD],
  mysql: [escaped("'"), escaped('"'), BACKTICKS, String.raw`(?:--(?!\S)|#)[^\n]*`, BLOCK_COMMENT],
  oracle: [
    String.raw`[nN]?[qQ]'(?:(?:\[[^]*?\]|\{[^]*?\}|\([^]*?\)|<[^]*?>|(?<end>[^\s[{(<])[^]*?\k<end>)'|[^]*)`,
    ...STANDARD,
  ],
};

const REST = String.raw`\0\?|[?$]\d+|[:@$]?[\p{L}\p{N}_][\p{L}\p{N}_$]*|\S`;
const JSON_OPERATORS = String.raw`@\?|\?\?|\?[|&](?![|&])`;
const patterns: Partial<Record<SqlSyntax, RegExp>> = {};

/** Cuts SQL into strings, names, comments, words, placeholders and signs. */
export function sqlTokens(source: string, syntax: SqlSyntax): SqlToken[] {
  const pattern = (patterns[syntax] ??= patternOf(syntax));
  const tokens: SqlToken[] = [];
  pattern.lastIndex = 0;
  for (let match; (match = pattern.exec(source));) {
    const { 0: start, 1: opaque, index: at } = match;
    if (start.startsWith('/*') && syntax === 'postgresql')
      pattern.lastIndex = endOfNestedComment(source, at);
    const kind = opaque === undefined ? 'code' : /^(--|\/\*|#)/.test(start) ? 'comment' : 'quoted';
    tokens.push({ text: source.slice(at, pattern.lastIndex), at, kind });
  }
  return tokens;
}

function patternOf(syntax: SqlSyntax): RegExp {
  const code = syntax === 'postgresql' ? `${JSON_OPERATORS}|${REST}` : REST;
  return new RegExp(`(${OPAQUE[syntax].join('|')})|${code}`, 'gu');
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
