import { expect, test } from 'vitest';
import { Adapter } from '../index.js';
import { checkAdapter, FakeClock } from './index.js';

test('an adapter that passes everything keeps the contract', async () => {
  await expect(checkAdapter(() => new Adapter())).resolves.toBeUndefined();
});

test.each<[string, ThisType<any> & object]>([
  ['never passes onOpen up', { onOpen() {} }],
  [
    'loses, changes or reorders data',
    {
      onData(data: Buffer) {
        this.above.onData(data.subarray(0, 9));
      },
    },
  ],
  [
    'split at every byte',
    {
      onData(data: Buffer) {
        if (data.length > 1) this.above.onData(data);
      },
    },
  ],
  [
    'changes a buffer',
    {
      send(data: Buffer) {
        return this.below.send(data.fill(1));
      },
    },
  ],
  [
    'does not return false',
    {
      send(data: Buffer) {
        return this.below.send(data) || true;
      },
    },
  ],
  ['does not pass pause down', { pause() {} }],
  ['does not pass onDrain up', { onDrain() {} }],
  ['does not pass the end on', { end() {} }],
  [
    'leaves a timer',
    {
      onOpen() {
        this.clock.setTimer(1e9, () => {});
        this.above.onOpen();
      },
    },
  ],
])('finds an adapter that %s', async (problem, flaw) => {
  const entry = ({ clock }: any) => Object.assign(new Adapter(), { clock }, flaw);
  await expect(checkAdapter(entry, { peer: [] })).rejects.toThrow(problem);
});

test('the fake clock runs timers in order, each at its own time', () => {
  const clock = new FakeClock(1000);
  const times: number[] = [];
  const note = () => times.push(clock.now());
  clock.setTimer(30, note);
  clock.setTimer(10, () => (note(), clock.setTimer(5, note)));
  clock.setTimer(20, note).cancel();
  clock.setTimer(31, note);
  clock.advance(30);
  expect([times, clock.pendingTimers]).toEqual([[1010, 1015, 1030], 1]);
});
