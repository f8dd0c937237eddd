import {
  appendFileSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Records } from './records.js';

const recordOf = (name: string) => ({
  key: `${name}@example.org`,
  service: 'counter',
  enabled: true,
  crashed: false,
  password: `secret of ${name}`,
  flags: [],
});

function open() {
  const dataDir = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  const [file, journal] = ['json', 'jsonl'].map((ending) => join(dataDir, `instances.${ending}`));
  return { file, journal, records: new Records(dataDir), again: () => new Records(dataDir) };
}

test('a new instance adds a line, and is there after a crash that cut the next one off', () => {
  const { records, again, file, journal } = open();
  records.put(recordOf('a'));
  records.flush();
  const { ino } = statSync(file);
  records.put(recordOf('b'));
  expect(statSync(file).ino).toBe(ino);
  appendFileSync(journal, '{"key":"c@exa');
  again().put(recordOf('d'));
  expect(again().all()).toEqual(['a', 'b', 'd'].map(recordOf));
});

test('the journal stays in proportion to the instances', () => {
  const { records, again, journal } = open();
  for (let i = 0; i < 250; i++) records.put({ ...recordOf('a'), flags: [`f${i}`] });
  expect(readFileSync(journal, 'utf8').split('\n').length).toBeLessThan(110);
  expect(again().get('a@example.org').flags).toEqual(['f249']);
});

test('a removed instance leaves no password behind', () => {
  const { records, again, file, journal } = open();
  for (const name of ['a', 'b']) records.put(recordOf(name));
  records.delete('a@example.org');
  expect(readFileSync(file, 'utf8') + readFileSync(journal, 'utf8')).not.toContain('secret of a');
  expect(again().all()).toEqual([recordOf('b')]);
});

test.each([
  ['{"version":2}\n', /later release/],
  ['{"version":1}\n{"key":"a@example.org"}\n', /needs key, service/],
  ['{"version":1}\nnonsense\n', /instances.jsonl.*left as it is/],
])('the journal %j is refused by name', (text, message) => {
  const { again, journal } = open();
  writeFileSync(journal, text);
  expect(again).toThrow(message);
});
