import { openDatabase, sql, type Database } from '@ferrule/db';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bytesTest, orRefusal, propertyTest } from '../../../../tools/fuzz/index.js';
import { ENGINES } from '../engines.fixture.js';
import { escapeLiteral } from './escape.js';
import { splitScript } from './script.js';
import { parseStatement } from './text.js';

const SYNTAXES = ['sqlite', 'postgresql', 'mysql', 'oracle'] as const;
const dialectOf = (syntax: any) => ({ engine: syntax, syntax });
const tricky = fc.string({
  unit: fc.constantFrom(...'?\'"`\\;#[]é \n\r', '$1', '$$', '--', '/*', '*/'),
});

/** Comments and strings around a text, as each engine writes them. */
function decoysFor(engine: string, text: string) {
  const flat = text.replace(/[/*]/g, '');
  const comments = [`/* ${flat} */`, `-- ${text.replace(/[\r\n]/g, '')}\n`];
  const strings = [escapeLiteral(text, dialectOf(engine))];
  const backslashed = text.replace(/['"\\]/g, '\\$&');
  // Only PostgreSQL ends a comment at a lone CR.
  if (engine !== 'postgresql')
    comments.push(`-- ${text.replaceAll('\n', '')}\n`, `/* /* ${flat} */`);
  if (engine === 'mysql') {
    comments.push(`#${text.replaceAll('\n', '')}\n`);
    strings.push(`'${backslashed}'`, `"${backslashed}"`);
  } else if (engine === 'postgresql') {
    comments.push(`/* /* ${flat} */ ${flat} */`, '--\r');
    strings.push(`e'${backslashed}'`, `$ü$${text}$ü$`);
  }
  return { comments, strings };
}

describe('on every engine that is here', () => {
  const engines = ENGINES.filter(({ isHere, engine }) => isHere && engine !== 'oracle');
  const opened: { engine: string; db: Database; stop(): unknown }[] = [];
  beforeAll(async () => {
    const starting = engines.map(async ({ engine, start }) => {
      const { url, stop } = await start();
      opened.push({ engine, db: await openDatabase(url), stop });
    });
    await Promise.all(starting);
  }, 90_000);
  afterAll(() => Promise.all(opened.map(({ db, stop }) => db.close().finally(stop))));

  propertyTest('values and names find their places among strings and comments', (check) => {
    const columns = fc.array(fc.tuple(tricky, fc.nat()), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(columns, tricky, async (columns, name) => {
      for (const { engine, db } of opened) {
        const written = columns.map(([text, n]) => {
          const { comments, strings } = decoysFor(engine, text);
          return `${strings[n % strings.length]}${comments[n % comments.length]}, ?`;
        });
        const statement = `select ${written.join()}`;
        const { rows } = await db.query(
          statement,
          columns.map(([text]) => `${text}!`),
        );
        expect(rows, engine).toEqual([columns.flatMap(([text]) => [text, `${text}!`])]);
        expect(splitScript(`${statement};${statement};`, dialectOf(engine))).toEqual([
          statement,
          statement,
        ]);
        const row = await db.one(sql`select ${name} as ${sql.identifier(`a${name}a`)}`);
        expect({ ...row }, engine).toEqual({ [`a${name}a`]: name });
      }
    });
    return check(property, { runs: 100 });
  });
});

const parseAll = (bytes: Buffer) =>
  SYNTAXES.map((syntax) => orRefusal(() => parseStatement(`${bytes}`, dialectOf(syntax))));

bytesTest(
  'a damaged statement is refused with a code, or changes only in its placeholders',
  {
    samples: [
      `select ?, 'a?''', "b?", \`c\`, e'\\'?' /* ? /* */ */ from t -- ?\n limit?;`,
      "with a as (select $2, $1, q'[?]', $x$ ? $x$) insert into b select j ?| k returning 1",
      'create trigger t after insert on a begin select case when 1 then 2 end; end;',
    ],
    words: [...`?'"\`\\;#[ `, '$1', '$a$', '--', '/*', '*/', "q'[", "q'x", ' end', '/\n'],
    runs: 500,
    parse: (bytes) => [
      parseAll(bytes),
      SYNTAXES.map((each) => splitScript(`${bytes}`, dialectOf(each))),
    ],
  },
  (bytes) => {
    // Callers refuse a NUL before this.
    if (bytes.includes(0)) return;
    const skeleton = (text: string) => text.replace(/[?$\d ]/g, '');
    for (const { text, refused } of parseAll(bytes)) {
      if (refused) expect(refused).toMatch(/^DB_BAD_/);
      else expect(skeleton(`${bytes}`).startsWith(skeleton(text))).toBe(true);
    }
  },
);

test.each(['[', "q'[ ", "q'x ", '/* ', '$a$ '])(
  'passes through %s repeated 300,000 times',
  (open) => {
    const script = `select ${open.repeat(300_000)}`;
    for (const syntax of SYNTAXES) expect(splitScript(script, dialectOf(syntax))).toHaveLength(1);
  },
);
