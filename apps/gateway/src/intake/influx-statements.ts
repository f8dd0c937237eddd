import { HttpError } from '@ferrule/http';

export type Statement = { kind: 'create'; database: string } | { kind: 'show' };

const MAX_STATEMENTS = 100;
// What follows WITH is a retention policy, in whose place the gateway has --retention.
const STATEMENT =
  /(?:show\s+databases|create\s+database\s+(?:if\s+not\s+exists\s+)?(?:"((?:[^"\\\n]|\\.)+)"|([\p{L}\d_]+))(?:\s+with\s[^;]*)?)(?=;|$|\s+(?:;|$))/iuy;
const GAP = /[\s;]*/y;

/** The part of InfluxQL that writers send before they write. Any other is refused with 400. */
export function parseStatements(text: string): Statement[] {
  const statements: Statement[] = [];
  for (let position = 0; ; position = STATEMENT.lastIndex) {
    GAP.lastIndex = position;
    GAP.test(text);
    if (GAP.lastIndex === text.length && statements.length > 0) return statements;
    if (statements.length === MAX_STATEMENTS)
      throw new HttpError(400, `q: expected at most ${MAX_STATEMENTS} statements.`);
    STATEMENT.lastIndex = GAP.lastIndex;
    const found = STATEMENT.exec(text);
    if (!found) {
      const message = 'q: expected CREATE DATABASE or SHOW DATABASES. Read at /api/readings.';
      throw new HttpError(400, message);
    }
    const database = found[1]?.replace(/\\(.)/g, '$1') ?? found[2];
    statements.push(database === undefined ? { kind: 'show' } : { kind: 'create', database });
  }
}
