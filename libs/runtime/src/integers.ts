export interface Range {
  min: bigint;
  max: bigint;
}

export const INT32: Range = { min: -(2n ** 31n), max: 2n ** 31n - 1n };
export const UINT32: Range = { min: 0n, max: 2n ** 32n - 1n };
export const INT64: Range = { min: -(2n ** 63n), max: 2n ** 63n - 1n };
export const UINT64: Range = { min: 0n, max: 2n ** 64n - 1n };
/** Neither engine has an unsigned 64-bit column. */
export const STORED_UINT64: Range = { min: 0n, max: INT64.max };

/** Takes digits in a string too, but no number that JSON may already have rounded. */
export function readInteger(value: unknown, { min, max }: Range): number | bigint | undefined {
  const isWhole =
    typeof value === 'bigint' ||
    Number.isSafeInteger(value) ||
    (typeof value === 'string' && /^-?\d{1,20}$/.test(value));
  if (!isWhole) return undefined;
  const integer = BigInt(value as bigint | number | string);
  return integer < min || integer > max ? undefined : narrow(integer);
}

export function narrow(integer: bigint): number | bigint {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : integer;
}

export function describeRange({ min, max }: Range): string {
  const isWide = max > Number.MAX_SAFE_INTEGER || min < Number.MIN_SAFE_INTEGER;
  return `a whole number from ${min} to ${max}${isWide ? ', as a string past 2^53' : ''}`;
}
