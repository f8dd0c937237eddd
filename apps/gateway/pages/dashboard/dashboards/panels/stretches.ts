import type { Slice } from '../../readings/history.js';
import type { Span } from '../../readings/range.js';

export interface Stretch extends Span {
  state: string;
}

/**
 * When each state held. A step tells only how long, so its states are laid side by side: first the
 * one that it began in, and last the one that it ended in.
 */
export function stretchesOf(slices: readonly Slice[]): Stretch[] {
  const stretches: Stretch[] = [];
  const add = (state: string, since: number, until: number): void => {
    const previous = stretches.at(-1);
    if (previous?.state === state && since - previous.until < 1) previous.until = until;
    else stretches.push({ state, since, until });
  };
  for (const [index, { since, until, last, states = {} }] of slices.entries()) {
    const opening = slices[index - 1]?.last;
    const closing = String(last);
    const times = new Map(Object.entries({ [closing]: 0, ...states }));
    const closingMs = times.get(closing) ?? 0;
    times.delete(closing);
    const between = [...times].sort(([a], [b]) => Number(b === opening) - Number(a === opening));
    const order: [string, number][] =
      closing === opening
        ? [[closing, closingMs / 2], ...between, [closing, closingMs / 2]]
        : [...between, [closing, closingMs]];
    // From the end, since a field's first step begins without any state.
    let time = until - order.reduce((sum, [, ms]) => sum + ms, 0);
    for (const [state, ms] of order)
      add(state, Math.max(time, since), Math.max((time += ms), since));
  }
  return stretches;
}
