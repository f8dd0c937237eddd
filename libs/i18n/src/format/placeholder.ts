import { readLocale, type Locale } from '../locale.js';
import { LOCAL, readZone, type Zone } from './zone.js';

const MAX_WIDTH = 1000;
// The most that Intl takes on Node 20.
const MAX_PRECISION = 20;

export interface Flag {
  key: string;
  value: string;
}

export type NumberKind =
  'number' | 'hex' | 'octal' | 'scientific' | 'fixed' | 'currency' | 'percent';
export type WordKind = 'spelled' | 'ordinal' | 'spelledOrdinal';
export type TimeKind = 'date' | 'time' | 'datetime' | 'ftime';
export type Length = 'short' | 'medium' | 'long' | 'full';

/** What one `{…}` asks for. */
export interface Placeholder {
  /** As written, to show when its argument is missing. */
  source: string;
  position: number;
  kind: 'plain' | NumberKind | WordKind | TimeKind;
  length?: Length;
  ftime?: string;
  currency?: string;
  showsIsoCode?: boolean;
  alignsLeft?: boolean;
  width?: number;
  precision?: number;
  locale?: Locale;
  zone?: Zone;
}

const NOTATIONS = new Map<string, NumberKind>([
  ['hex', 'hex'],
  ['oct', 'octal'],
  ['sci', 'scientific'],
  ['scientific', 'scientific'],
  ['fix', 'fixed'],
  ['fixed', 'fixed'],
]);
const LENGTHS: readonly Length[] = ['short', 'medium', 'long', 'full'];

/** Undefined without a position. Flags that are unknown or have a wrong value are ignored. */
export function readPlaceholder(flags: readonly Flag[], source: string): Placeholder | undefined {
  const placeholder: Placeholder = { source, position: 0, kind: 'plain' };
  for (const flag of flags) Object.assign(placeholder, readFlag(flag, placeholder));
  return placeholder.position > 0 ? placeholder : undefined;
}

function readFlag({ key, value }: Flag, before: Placeholder): Partial<Placeholder> {
  const word = value.toLowerCase();
  switch (key) {
    case 'num':
    case 'number':
      return { kind: NOTATIONS.get(word) ?? 'number' };
    case 'cur':
    case 'currency':
      if (word === 'iso') return { kind: 'currency', showsIsoCode: true };
      if (word === 'nat' || !/^[a-z]{3}$/.test(word)) return { kind: 'currency' };
      return { kind: 'currency', currency: word };
    case 'per':
    case 'percent':
      return { kind: 'percent' };
    case 'date':
    case 'time':
    case 'datetime':
    case 'dt':
      return {
        kind: key === 'dt' ? 'datetime' : key,
        length: LENGTHS.find((each) => word === each || word === each[0]) ?? before.length,
      };
    case 'ftime':
      return value === '' ? {} : { kind: 'ftime', ftime: value };
    case 'spell':
    case 'spellout':
      return { kind: before.kind === 'ordinal' ? 'spelledOrdinal' : 'spelled' };
    case 'ord':
    case 'ordinal':
      return { kind: before.kind === 'spelled' ? 'spelledOrdinal' : 'ordinal' };
    case 'left':
    case '<':
      return { alignsLeft: true };
    case 'right':
    case '>':
      return { alignsLeft: false };
    case 'w':
    case 'width':
      return { width: countUpTo(MAX_WIDTH, value) };
    case 'p':
    case 'precision':
      return { precision: countUpTo(MAX_PRECISION, value) };
    case 'locale':
      return { locale: readLocale(value) };
    case 'tz':
    case 'timezone':
      return { zone: readZone(value) };
    case 'local':
      return { zone: LOCAL };
    case 'gmt':
      return { zone: readZone('UTC') };
    default:
      return /^\d+$/.test(key) && value === '' ? { position: Number(key) } : {};
  }
}

function countUpTo(max: number, text: string): number | undefined {
  return /^\d+$/.test(text) ? Math.min(Number(text), max) : undefined;
}
