import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import type { Dialect } from '../drivers/driver.js';
import { escapeLiteral } from './escape.js';
import { splitScript } from './script.js';
import { sql } from './sql.js';
import { parseStatement } from './text.js';

const dialect = (syntax: Dialect['syntax'], placeholder?: string) => ({
  engine: 'any',
  syntax,
  placeholder,
});
const [sqlite, postgres, mysql, oracle] = [
  dialect('sqlite', '?'),
  dialect('postgresql', '$'),
  dialect('mysql'),
  dialect('oracle'),
];

test.each<[Dialect, string, string, number]>([
  [postgres, 'select a[?] limit?;', 'select a[$1] limit $2', 2],
  [sqlite, 'select [?], `?`, $2, $1', 'select [?], `?`, ?2, ?1', 2],
  [
    mysql,
    String.raw`select '\'?', "\"?", 1--?, @v # ?`,
    String.raw`select '\'?', "\"?", 1--?, @v # ?`,
    1,
  ],
  [oracle, "select q'[it's ?]', $1 from dual;", "select q'[it's ?]', ? from dual", 1],
  [oracle, 'begin f(?); end;', 'begin f(?); end;', 1],
])('finds the placeholders (%#)', (engine, source, text, valueCount) => {
  expect(parseStatement(source, engine)).toMatchObject({ text, valueCount });
});

test('refuses a value inside quotes, a gap in the numbers, and too many values', () => {
  expect(() => parseStatement(sql`select '%${1}%'`.text, postgres)).toThrow('inside quotes');
  expect(() => parseStatement('select $1, $3', postgres)).toThrow('without a gap');
  const many = sql`select ${sql.join(Array(70_000).fill(1))}`;
  expect(() => parseStatement(many.text, postgres)).toThrow('at most 65535');
});

test.each([
  ['with a as (select 1 for update) select replace(b) from a', 'read'],
  ['with a as (select 1) insert into b select * from a', 'insert'],
  ['/* select */ DELETE from a', 'change'],
])('%s is a %s', (text, kind) => expect(parseStatement(text, postgres).kind).toBe(kind));

test.each<[Dialect, string[]]>([
  [
    sqlite,
    [
      'begin',
      'create trigger t after insert on a begin select case 1 when 1 then 2 end; select 1; end',
      "select ';'",
    ],
  ],
  [
    postgres,
    [
      'create function f() returns int as $$ begin; $$ language sql',
      'create rule r as on insert to a do (select 1; select 2)',
      'end',
    ],
  ],
  [
    mysql,
    [
      'create procedure p() begin if 1 then select 1; end if; case 1 when 1 then do 1; end case; end',
      'call p()',
    ],
  ],
])('splits a script, but no routine (%#)', (engine, statements) => {
  expect(splitScript(`-- a;\n${statements.join(';;\n')};\n-- b`, engine)).toEqual(statements);
});

propertyTest('no text or name gets out of its quotes', (check) => {
  const texts = fc.string({ unit: fc.constantFrom(...'\'"`\\?$1;-/*#\n eEq[]'), minLength: 1 });
  const stays = (engine: Dialect, text: string) => {
    const marked = sql`${sql.identifier(text)} from a where b = ${1}`.text;
    const source = `select ${escapeLiteral(text, engine)} as ${marked}`;
    expect(parseStatement(source, engine).valueCount).toBe(1);
  };
  const engines = fc.constantFrom(sqlite, postgres, mysql, oracle);
  return check(fc.property(engines, texts, stays), { runs: 500 });
});
