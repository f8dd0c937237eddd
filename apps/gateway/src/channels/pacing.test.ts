import { expect, test } from 'vitest';
import { Pacing } from './pacing.js';

/** The seconds at which a channel is tried, if each attempt ends as `note` says. */
function attempts(count: number, note: (pacing: Pacing, now: number) => void) {
  const [pacing, seconds] = [new Pacing(), [] as number[]];
  for (let second = 0; seconds.length < count; second++) {
    if (!pacing.allows(second * 1000)) continue;
    seconds.push(second);
    note(pacing, second * 1000);
  }
  return seconds;
}

test('the pause after a failure doubles, up to five minutes', () => {
  const seconds = attempts(12, (pacing, now) => pacing.noteFailure(now));
  const pauses = seconds.slice(1).map((second, index) => second - seconds[index]!);
  expect(pauses).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
});

test('people get ten messages in a row, and then one a minute', () => {
  const seconds = attempts(13, (pacing, now) => pacing.noteSummary(now));
  expect(seconds).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 60, 120, 180]);
});
