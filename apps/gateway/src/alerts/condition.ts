import { parseDuration } from '../duration.js';
import type { Alert } from './alert.js';

export type Value = number | string;

/** An alert's condition, ready to be asked. A value that it cannot judge gives `undefined`. */
export interface Condition {
  /** Set if the condition is silence, for which values do not matter. */
  silentMs: number | undefined;
  forMs: number;
  isMet(value: Value, isFiring: boolean): boolean | undefined;
}

export function toCondition(alert: Alert): Condition {
  return {
    silentMs: alert.silentFor === undefined ? undefined : toMs(alert.silentFor),
    forMs: alert.for === undefined ? 0 : toMs(alert.for),
    isMet: toTest(alert),
  };
}

function toMs(duration: string): number {
  return Math.ceil(parseDuration(duration) as number);
}

function toTest({ above, below, equals, clearAt }: Alert): Condition['isMet'] {
  if (above !== undefined) {
    return (value, isFiring) =>
      typeof value === 'number' ? value > (isFiring ? (clearAt ?? above) : above) : undefined;
  }
  if (below !== undefined) {
    return (value, isFiring) =>
      typeof value === 'number' ? value < (isFiring ? (clearAt ?? below) : below) : undefined;
  }
  const [text, number] = [String(equals), Number(equals)];
  return (value) => value === (typeof value === 'number' ? number : text);
}
