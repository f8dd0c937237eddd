const SPACES_COMMENT_OR_QUOTE = /[ \t]+|\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)|"/g;
const LONG_RUN = 1024;

/**
 * JSON with comments in which every long run of spaces has become line breaks, so each value keeps
 * its offset. jsonc-parser takes 32 bytes for each space of a run, and none for a line break.
 */
export function withoutLongSpaces(text: string): string {
  const pattern = new RegExp(SPACES_COMMENT_OR_QUOTE);
  let result = '';
  for (let match; (match = pattern.exec(text));) {
    const [found] = match;
    if (found === '"') pattern.lastIndex = endOfString(text, match.index);
    else if (found.length >= LONG_RUN && !found.startsWith('/'))
      result += text.slice(result.length, match.index) + '\n'.repeat(found.length);
  }
  return result + text.slice(result.length);
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at + 1;
}
