import { expect, test } from 'vitest';
import { watchCoverage } from './coverage.js';
import { orRefusal } from './oracles.js';
import { search } from './search.js';

const coverage = watchCoverage(/search\.test\.js$/);

// Six words in a row: too unlikely without being led from each one to the next.
function vault(bytes) {
  const text = bytes.toString('latin1');
  if (!text.includes('Q')) return;
  if (!text.includes('Qw')) return;
  if (!text.includes('QwZ')) return;
  if (!text.includes('QwZx')) return;
  if (!text.includes('QwZxK')) return;
  if (text.includes('QwZxKv')) throw new Error('opened');
}
const material = () => ({
  corpus: [Buffer.from('--')],
  words: [...'QwZxKv'].map((word) => Buffer.from(word)),
  seed: 1,
});
const budget = (cases) => cases < 20_000;

test('coverage leads to a failure that chance misses, and the input is cut down', async () => {
  expect((await search(vault, material(), budget)).failure).toBeUndefined();
  const { failure } = await search(vault, material(), budget, coverage);
  expect([`${failure.input}`, failure.error.message]).toEqual(['QwZxKv', 'opened']);
});

test('a seed decides the inputs', async () => {
  const inputsOf = async (seed) => {
    const inputs = [];
    await search(
      (bytes) => inputs.push(`${bytes}`),
      { ...material(), seed },
      (n) => n < 100,
    );
    return inputs;
  };
  expect(await inputsOf(5)).toEqual(await inputsOf(5));
  expect(await inputsOf(5)).not.toEqual(await inputsOf(6));
});

test("an error of the platform's is no refusal", () => {
  expect(() => orRefusal(() => Buffer.of().readUInt8(0))).toThrow(RangeError);
  expect(() => orRefusal(() => undefined.x)).toThrow(TypeError);
});
