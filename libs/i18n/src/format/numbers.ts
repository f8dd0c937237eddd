import { numberFormat } from '../formatters.js';
import type { Locale } from '../locale.js';
import { currencyOf } from './currencies.js';
import type { Placeholder } from './placeholder.js';

const DECIMAL = /^[+-]?\d{1,300}(\.\d{1,300})?$/;
// A double holds 15 digits for certain; more would show 0.1 + 0.2 as 0.30000000000000004.
const DOUBLE_DIGITS = 15;
const DEFAULT_FIXED_DIGITS = 6;

/** A decimal in a string, as databases give it, is formatted without becoming a double. */
export type Numeric = number | bigint | `${number}`;

export function isNumeric(value: unknown): value is Numeric {
  if (typeof value === 'string') return DECIMAL.test(value);
  return typeof value === 'number' || typeof value === 'bigint';
}

export function formatNumber(
  value: Numeric,
  { kind, precision, currency, showsIsoCode }: Placeholder,
  locale: Locale,
  defaultCurrency: string | undefined,
): string {
  const write = (options: Intl.NumberFormatOptions): string =>
    numberFormat(locale, { signDisplay: 'negative', ...options }).format(value);
  switch (kind) {
    case 'hex':
      return inRadix(value, 16);
    case 'octal':
      return inRadix(value, 8);
    case 'fixed':
      return write(exactly(precision ?? DEFAULT_FIXED_DIGITS));
    case 'scientific':
      return write({ notation: 'scientific', ...(exactly(precision) ?? allDigits(value)) });
    case 'percent':
      return write({ style: 'percent', ...exactly(precision) });
    case 'currency':
      return write({
        style: 'currency',
        currency: currency ?? defaultCurrency ?? currencyOf(locale.region),
        currencyDisplay: showsIsoCode ? 'code' : 'symbol',
        ...exactly(precision),
      });
    default:
      return write({
        useGrouping: kind === 'plain' ? false : 'auto',
        ...(precision === undefined ? allDigits(value) : { maximumFractionDigits: precision }),
      });
  }
}

/** With the language's decimal mark but ungrouped, since it may be a year, a port or an id. */
export function formatUngrouped(value: number | bigint, locale: Locale): string {
  const options = { signDisplay: 'negative', useGrouping: false, ...allDigits(value) } as const;
  return numberFormat(locale, options).format(value);
}

function exactly(digits: number): Intl.NumberFormatOptions;
function exactly(digits: number | undefined): Intl.NumberFormatOptions | undefined;
function exactly(digits: number | undefined): Intl.NumberFormatOptions | undefined {
  if (digits === undefined) return undefined;
  return { minimumFractionDigits: digits, maximumFractionDigits: digits };
}

function allDigits(value: Numeric): Intl.NumberFormatOptions {
  const isExact = typeof value !== 'number' || Number.isInteger(value);
  return isExact ? { maximumFractionDigits: 20 } : { maximumSignificantDigits: DOUBLE_DIGITS };
}

function inRadix(value: Numeric, radix: number): string {
  if (typeof value !== 'string') return value.toString(radix);
  return (value.includes('.') ? Number(value) : BigInt(value)).toString(radix);
}
