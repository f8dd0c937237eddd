import fc from 'fast-check';
import { expect } from 'vitest';
import { propertyTest } from '../../../tools/fuzz/index.js';
import { Draft } from './draft.js';
import { applyChange, emptyRecord, sizeOfValues, type Change } from './record.js';

const step = fc.tuple(
  fc.constantFrom('set', 'set', 'delete', 'refused', 'clear', 'save', 'succeed', 'fail'),
  fc.constantFrom('a', 'b', 'é'),
);

propertyTest('the store ends with what the request saw, whichever saves failed', (check) => {
  const property = fc.property(fc.array(step, { size: 'medium' }), (steps) => {
    const seen = new Map([['a', '"old"']]);
    let stored = { ...emptyRecord(0), values: new Map(seen) };
    const draft = new Draft(stored);
    let saving: Change | undefined;
    for (const [i, [action, name]] of steps.entries()) {
      if (action === 'set') {
        draft.set(name, `${i}`, (record, bytes) => expect(bytes).toBe(sizeOfValues(record)));
        seen.set(name, `${i}`);
      } else if (action === 'delete') {
        draft.set(name, undefined, () => {});
        seen.delete(name);
      } else if (action === 'refused') {
        expect(() => draft.set(name, '"large"', () => expect.unreachable('no'))).toThrow('no');
      } else if (action === 'clear') {
        draft.clear();
        seen.clear();
      } else if (action === 'save') saving ??= draft.takeChange();
      else if (saving) {
        if (action === 'fail') draft.putBack(saving);
        else draft.rebase((stored = applyChange(stored, saving)));
        saving = undefined;
      }
      expect(draft.record.values).toEqual(seen);
    }
    if (saving) draft.putBack(saving);
    expect(applyChange(stored, draft.takeChange()).values).toEqual(seen);
  });
  return check(property, { runs: 200 });
});
