import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { Sink } from './sink.js';
import { standardError } from './target.js';

// Three of the long lines are more than a sink holds.
const step = fc.record({
  length: fc.constantFrom(0, 10, 400_000, 400_000),
  newRoom: fc.constantFrom(0, 0, 0, 1, 7, 500_000),
});

propertyTest(
  'each line is written whole and in order, or counted as lost in its place',
  (check) => {
    const complaints = vi.spyOn(standardError, 'write').mockReturnValue(0);
    onTestFinished(() => complaints.mockRestore());
    const property = fc.property(fc.array(step, { maxLength: 12, size: 'max' }), (steps) => {
      let [text, room] = ['', 0];
      const write = (bytes: Buffer) => {
        if (room === 0) throw new Error('full');
        const count = Math.min(room, bytes.length);
        room -= count;
        text += bytes.toString('latin1', 0, count);
        return count;
      };
      const sink = new Sink({ write }, ({ lines }: any) => `lost ${lines}\n`);
      for (const [i, { length, newRoom }] of steps.entries()) {
        room += newRoom;
        sink.write(`${i} ${'a'.repeat(length)}\n`);
      }
      room = Infinity;
      sink.close();
      let next = 0;
      for (const line of text.split('\n').slice(0, -1)) {
        const [first, rest = ''] = line.split(' ');
        if (first === 'lost') next += Number(rest);
        else expect([first, rest.length]).toEqual([`${next}`, steps[next++]?.length]);
      }
      expect(next).toBe(steps.length);
    });
    return check(property, { runs: 60 });
  },
);
