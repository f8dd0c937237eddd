import fc from 'fast-check';
import { expect, it } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { recording } from '../logs.fixture.js';

const FORGED = '2026-01-01T00:00:00.000Z ERROR forged';
const PIECES = ['\n', '\r', '\v', '\x85', '\u2028', '\x1b[2K', '\x9b', '\u202e', '"', '\\', FORGED];
const UNSAFE = /[^ -~\xa0-\u2027\u202f-\uffff]/;
const hostile = fc.string({ unit: fc.constantFrom(...PIECES, 'dump', 'é'), minLength: 1 });

function write(format: 'json' | 'text', text: string) {
  const { log, written } = recording({ format });
  const fields = { value: text, deep: { [text]: [text] }, fake: { length: 1, dump: [text] } };
  log.child({ [text]: text }).error({ ...fields, err: new Error(text, { cause: text }) }, text);
  return written.join('').slice(0, -1);
}

propertyTest('keeps any text inside one line of JSON, unchanged', async (check) => {
  const property = fc.property(hostile, (text) => {
    const line = write('json', text);
    expect(line).not.toMatch(UNSAFE);
    expect(JSON.parse(line)).toMatchObject({ msg: text, value: text, [text]: text });
  });
  await check(property, { runs: 300 });
});

propertyTest(
  'lets no text start a line of the readable form, or steer a terminal',
  async (check) => {
    const property = fc.property(hostile, (text) => {
      const [first, ...below] = write('text', text).split('\n');
      expect(first + below.join('')).not.toMatch(UNSAFE);
      expect(below.filter((line) => !line.startsWith('    | '))).toEqual([]);
    });
    await check(property, { runs: 300 });
  },
);

propertyTest('writes any value in either form', async (check) => {
  const key = fc.constantFrom('err', 'message', 'stack', 'cause', 'dump', 'length', 'toString');
  const value = fc.anything({
    key,
    withBigInt: true,
    withMap: true,
    withTypedArray: true,
    withDate: true,
  });
  const property = fc.property(fc.constantFrom('json', 'text'), value, (format, first: any) => {
    const { log, written } = recording({ format });
    log.info(first);
    expect(written).toEqual([expect.stringMatching(/info/i)]);
  });
  await check(property, { runs: 300 });
});

it('lays the readable form out with dumps and stacks beneath their line', () => {
  const { log, written } = recording({ format: 'text' });
  const cause = Object.assign(new Error('deep'), { stack: 'Error: deep\n  at b' });
  const err = Object.assign(new Error('top', { cause }), {
    stack: 'Error: top\n  at a',
    code: 'X',
  });
  log.info({ device: 7, name: 'pump 1', payload: Buffer.from('hi') }, 'received');
  log.error({ err }, 'failed');
  expect(
    written
      .join('')
      .replace(/^\S+Z /gm, '')
      .split('\n'),
  ).toEqual([
    'INFO  received device=7 name="pump 1" payload={"length":2}',
    '    | 00000000  68 69                                             |hi|',
    'ERROR failed err={"type":"Error","code":"X","cause":{"type":"Error"}}',
    '    | Error: top',
    '    |   at a',
    '    | caused by',
    '    | Error: deep',
    '    |   at b',
    '',
  ]);
});
