import { FerruleError } from './error.js';

/** Fills in the defaults, and refuses a limit that would switch itself off, such as NaN. */
export function readLimits<Name extends string>(
  defaults: Readonly<Record<Name, number>>,
  options: Partial<Record<NoInfer<Name>, number | undefined>>,
): Record<Name, number> {
  const limits: Record<Name, number> = { ...defaults };
  for (const name in defaults) {
    const value: unknown = options[name];
    if (value === undefined) continue;
    if (typeof value !== 'number' || !(value > 0)) {
      const given = typeof value === 'number' ? value : `a ${typeof value}`;
      throw new FerruleError('INVALID_OPTION', `${name} must be a number above 0, not ${given}.`);
    }
    limits[name] = value;
  }
  return limits;
}
