import { withoutLongSpaces } from '@ferrule/base/internal';
import { parseTree, printParseErrorCode, visit, type Node } from 'jsonc-parser';

type Fault = (offset: number, problem: string) => Error;

// The parser recurses.
const MAX_DEPTH = 128;
// Each of these takes many times more memory than its text, so the size alone bounds too little.
const MAX_VALUES = 250_000;
const MAX_BACKSLASHES = 1_000_000;

const OPTIONS = { allowTrailingComma: true, allowEmptyContent: true };

const SYNTAX_FIXES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is no JSON value. Put names and text in straight double quotes.',
  PropertyNameExpected: 'A name is missing. Put one here, in double quotes.',
  ValueExpected: 'A value is missing. Put one here.',
  ColonExpected: 'A colon is missing. Put one before this.',
  CommaExpected: 'A comma is missing. Put one before this.',
  CloseBraceExpected: 'An object is still open. Close it with }.',
  CloseBracketExpected: 'A list is still open. Close it with ].',
  EndOfFileExpected: 'The manifest has already ended. Remove this, or a } before it.',
  UnexpectedEndOfComment: 'The comment never ends. Close it with */.',
  UnexpectedEndOfString: 'The text does not end on its line. Close it with ", or write \\n.',
  InvalidEscapeCharacter: 'A backslash starts no escape here. Write it as \\\\.',
  InvalidCharacter: 'The text holds a control character. Write a tab as \\t.',
};

/** Parses JSON with comments, and throws what `fault` makes of the first thing that is wrong. */
export function parseManifest(written: string, fault: Fault): Node {
  checkBackslashes(written, fault);
  const text = withoutLongSpaces(written);
  checkSyntax(text, fault);
  const tree = parseTree(text, [], OPTIONS);
  if (tree) return tree;
  throw fault(0, 'The file is empty. Write {} at least.');
}

function checkBackslashes(text: string, fault: Fault): void {
  for (let count = 1, at = -1; (at = text.indexOf('\\', at + 1)) >= 0; count++) {
    if (count > MAX_BACKSLASHES)
      throw fault(at, `The file has over ${MAX_BACKSLASHES} backslashes. Move data out of it.`);
  }
}

function checkSyntax(text: string, fault: Fault): void {
  let [depth, values] = [0, 0];
  const count = (offset: number): void => {
    if (++values > MAX_VALUES)
      throw fault(offset, `The file has over ${MAX_VALUES} values. Move data out of it.`);
  };
  const enter = (offset: number): void => {
    count(offset);
    if (++depth > MAX_DEPTH)
      throw fault(offset, `This nests deeper than ${MAX_DEPTH} levels. Flatten it.`);
  };
  const leave = (): void => void depth--;
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onLiteralValue: (_value, offset) => count(offset),
      onError(error, offset) {
        const fix = /\s/.test(text.charAt(offset))
          ? 'This is a no-break space or the like, as from a web page. Type a plain one.'
          : SYNTAX_FIXES[printParseErrorCode(error)];
        throw fault(offset, fix ?? 'This is not valid JSON. Write it again.');
      },
    },
    OPTIONS,
  );
}
