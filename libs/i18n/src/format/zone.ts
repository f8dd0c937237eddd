import { dateFormat } from '../formatters.js';
import type { Locale } from '../locale.js';

const FIXED_OFFSET = /^(?:GMT|UTC)?([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?$/i;

/** A time zone. Intl on Node 20 takes no `+05:30`, so a fixed offset is UTC, shifted and renamed. */
export interface Zone {
  readonly timeZone: string | undefined;
  readonly fixed?: { offsetMs: number; name: string };
}

export const LOCAL: Zone = { timeZone: undefined };

export function readZone(name: string): Zone | undefined {
  const [, sign, hours, minutes = '00'] = FIXED_OFFSET.exec(name) ?? [];
  if (sign) {
    const offsetMs = Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
    const fixed = { offsetMs, name: `GMT${sign}${hours!.padStart(2, '0')}:${minutes}` };
    return { timeZone: 'UTC', fixed };
  }
  try {
    dateFormat({ tag: 'en' }, { timeZone: name });
    return { timeZone: name };
  } catch {
    return undefined;
  }
}

/** An instant as a clock in some zone shows it. */
export class ZonedTime {
  readonly epochMs: number;
  readonly #zone: Zone;

  constructor(epochMs: number, zone: Zone) {
    this.epochMs = epochMs;
    this.#zone = zone;
  }

  text(locale: Locale, options: Intl.DateTimeFormatOptions): string {
    const { timeZone, fixed } = this.#zone;
    const formatter = dateFormat(locale, { ...options, timeZone });
    if (!fixed) return formatter.format(this.epochMs);
    const shifted = this.epochMs + fixed.offsetMs;
    const utc = formatter.formatToParts(shifted).find(({ type }) => type === 'timeZoneName');
    return utc
      ? formatter.format(shifted).replace(utc.value, fixed.name)
      : formatter.format(shifted);
  }

  parts(
    locale: Pick<Locale, 'tag'>,
    options: Intl.DateTimeFormatOptions,
  ): Partial<Record<Intl.DateTimeFormatPartTypes, string>> {
    const { timeZone, fixed } = this.#zone;
    const formatter = dateFormat(locale, { ...options, timeZone });
    const parts = formatter.formatToParts(this.epochMs + (fixed?.offsetMs ?? 0));
    const byType = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
    return fixed ? { ...byType, timeZoneName: fixed.name } : byType;
  }

  offsetMs(): number {
    const name = this.parts({ tag: 'en' }, { timeZoneName: 'longOffset' }).timeZoneName!;
    const [hours = 0, minutes = 0, seconds = 0] = name.match(/\d+/g)?.map(Number) ?? [];
    return (/[-−]/.test(name) ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
  }
}
