import { checkInteger, invalidOption, show } from '../errors.js';

export function packRegisters(values: ArrayLike<number>): Buffer {
  const bytes = Buffer.allocUnsafe(2 * values.length);
  for (let i = 0; i < values.length; i++)
    bytes.writeUInt16BE(checkInteger("A register's value", values[i], 0, 0xffff), 2 * i);
  return bytes;
}

export function unpackRegisters(bytes: Buffer, from: number = 0): number[] {
  const values: number[] = [];
  for (let at = from; at < bytes.length; at += 2) values.push(bytes.readUInt16BE(at));
  return values;
}

export function checkBit(value: unknown): boolean {
  if (typeof value === 'boolean' || value === 0 || value === 1) return Boolean(value);
  throw invalidOption(`A bit must be true or false, not ${show(value)}.`);
}

/** The first value is the lowest bit of the first byte. */
export function packBits(values: ArrayLike<boolean | number>): Buffer {
  const bytes = Buffer.alloc(Math.ceil(values.length / 8));
  for (let i = 0; i < values.length; i++)
    if (checkBit(values[i])) bytes[i >> 3] = bytes.readUInt8(i >> 3) | (1 << (i & 7));
  return bytes;
}

export function bitAt(bytes: Buffer, index: number): boolean {
  return (bytes.readUInt8(index >> 3) & (1 << (index & 7))) !== 0;
}

export function unpackBits(bytes: Buffer, count: number): boolean[] {
  return Array.from({ length: count }, (_, index) => bitAt(bytes, index));
}
