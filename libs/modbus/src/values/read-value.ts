import { decodeText } from '@ferrule/base/internal';
import { bitAt } from '../codec/packing.js';
import { holdsBits, type Field } from './field.js';

export type Reading = number | bigint | boolean | string;

/** Reads a field from the data of a reply whose first address is `start`. */
export function decodeValue(field: Field, data: Buffer, start: number): Reading {
  const offset = field.address - start;
  if (holdsBits(field.table)) return bitAt(data, offset);
  const bytes = reorder(field, data.subarray(2 * offset, 2 * (offset + field.count)));
  switch (field.type) {
    case 'bit':
      return ((bytes.readUInt16BE() >> field.bit) & 1) === 1;
    case 'string':
      return decodeText(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes).trimEnd();
    case 'uint16':
    case 'uint32':
      return scaled(bytes.readUIntBE(0, bytes.length), field.scale);
    case 'int16':
    case 'int32':
      return scaled(bytes.readIntBE(0, bytes.length), field.scale);
    case 'uint64':
      return scaled(bytes.readBigUInt64BE(), field.scale);
    case 'int64':
      return scaled(bytes.readBigInt64BE(), field.scale);
    case 'float32':
      return scaled(shortestDecimal(bytes.readFloatBE()), field.scale);
    case 'float64':
      return scaled(bytes.readDoubleBE(), field.scale);
  }
}

/** Turns the device's order into big-endian, and back. */
export function reorder({ swapsBytes, swapsWords }: Field, bytes: Buffer): Buffer {
  if (!swapsBytes && !swapsWords) return bytes;
  const copy = Buffer.from(bytes);
  // Reversing swaps both the words and the bytes in each.
  if (swapsWords) copy.reverse();
  return swapsBytes === swapsWords ? copy : copy.swap16();
}

/** The float32 nearest to 230.1 is 230.100006…, and the digits after the 1 were never measured. */
function shortestDecimal(float32: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const decimal = Number(float32.toPrecision(digits));
    if (Math.fround(decimal) === float32) return decimal;
  }
  return float32;
}

function scaled(raw: number | bigint, scale: number | undefined): number | bigint {
  if (scale === undefined) return raw;
  const product = Number(raw) * scale;
  if (scale === 1 || Number.isInteger(product)) return product;
  // Without the error of the multiplication: 2301 × 0.1 would be 230.10000000000002.
  return Number(product.toPrecision(15));
}
