import { HttpError } from '@ferrule/http';
import { MqttError } from '@ferrule/mqtt';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { listErrorCodes, readFiles } from './manual.fixture.js';

const CODE = /^[A-Z][A-Z\d]+(_[A-Z\d]+)+$|^ABORTED$/;
// The names of variables, and the codes of Node, of drivers and of gRPC.
const FOREIGN = /^(FERRULE|NODE|ERR|ER|SQLITE)_|^(DEADLINE_EXCEEDED|DATA_LOSS)$/;

/** A code that is only looked for, in a comparison, a list or a test such as `hasCode`. */
function isOnlyRead({ parent }: ts.Node) {
  if (ts.isBinaryExpression(parent)) return /[!=]==/.test(parent.operatorToken.getText());
  if (ts.isCallExpression(parent)) return /\b(has|is|includes)/.test(parent.expression.getText());
  return (
    ts.isArrayLiteralExpression(parent) || ts.isCaseClause(parent) || ts.isLiteralTypeNode(parent)
  );
}

/** An `HttpError` that is given no code is named after its status. */
function statusCodes(node: ts.Node) {
  if (!ts.isNewExpression(node) || node.expression.getText() !== 'HttpError') return [];
  const [status, , options] = node.arguments!.map((each) => each.getText());
  if (/\bcode\b/.test(options ?? '')) return [];
  return (status.match(/\b[45]\d\d\b/g) ?? []).map((each) => new HttpError(Number(each)).code);
}

function codesIn(text: string) {
  const codes: string[] = [];
  const visit = (node: ts.Node) => {
    const isCode = ts.isStringLiteralLike(node) && CODE.test(node.text) && !FOREIGN.test(node.text);
    if (isCode && !isOnlyRead(node)) codes.push(node.text);
    codes.push(...statusCodes(node));
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('source.ts', text, ts.ScriptTarget.Latest, true));
  return codes;
}

test('a code counts where it is given to an error, and not where it is looked for', () => {
  const source = `
    if (error.code === 'AB_COMPARED' || hasCode(error, 'AB_TESTED') || ['AB_LISTED'].includes(code))
      throw new FerruleError(isLate ? 'AB_LATE' : 'AB_EARLY', 'Not AB_WORD.'); // 'AB_COMMENT'
    throw new HttpError(404, 'None', { code: 'AB_NAMED' });
    throw new HttpError(isGone ? 410 : 409);`;
  expect(codesIn(source)).toEqual([
    'AB_LATE',
    'AB_EARLY',
    'AB_NAMED',
    'HTTP_GONE',
    'HTTP_CONFLICT',
  ]);
});

test('docs/reference/errors.md lists each code of the source once, and no other', () => {
  const sources = readFiles(/^(libs|apps)\/.*(?<!\.test|\.fixture)\.ts$/);
  // A peer may end with any reason for failure, or with none.
  const reasons = [0, ...Array.from({ length: 128 }, (_, index) => 128 + index)];
  const thrown = new Set([
    ...sources.flatMap(({ text }) => codesIn(text)),
    ...reasons.map((reason) => new MqttError(reason, '').code),
  ]);
  const listed = listErrorCodes();

  expect({
    lacking: [...thrown].filter((code) => !listed.includes(code)),
    neverThrown: listed.filter((code) => !thrown.has(code)),
    doubled: listed.filter((code, index) => listed.indexOf(code) !== index),
  }).toEqual({ lacking: [], neverThrown: [], doubled: [] });
});
