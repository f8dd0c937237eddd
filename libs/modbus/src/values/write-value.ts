import * as encode from '../codec/encode-request.js';
import { checkBit, unpackRegisters } from '../codec/packing.js';
import { invalidOption, show } from '../errors.js';
import { toField, type Field, type ModbusValue } from './field.js';
import { reorder, type Reading } from './read-value.js';

/** The one request that writes a typed value. */
export function encodeValueWrite(target: ModbusValue, value: Reading): Buffer {
  const field = toField('the target', target);
  const { table, address } = field;
  if (table === 'input' || table === 'discrete')
    throw invalidOption(`The table ${table} can only be read. Write to holding or coil.`);
  if (table === 'coil') return encode.encodeWriteCoil(address, checkBit(value));
  if (field.type === 'bit') {
    const mask = 1 << (field.swapsBytes ? field.bit ^ 8 : field.bit);
    return encode.encodeMaskWrite(address, 0xffff ^ mask, checkBit(value) ? mask : 0);
  }
  const bytes = reorder(field, toBigEndian(field, value));
  return field.count === 1
    ? encode.encodeWriteRegister(address, bytes.readUInt16BE())
    : encode.encodeWriteRegisters(address, unpackRegisters(bytes));
}

function toBigEndian(field: Field, value: Reading): Buffer {
  const { type, scale } = field;
  const bytes = Buffer.alloc(2 * field.count);
  const misfit = (): Error => {
    const size = type === 'string' ? ` of ${bytes.length} bytes` : '';
    const scaling = scale === undefined ? '' : ` with the scale ${scale}`;
    return invalidOption(`${show(value)} does not fit the type ${type}${size}${scaling}.`);
  };
  if (type === 'string') {
    if (typeof value !== 'string' || Buffer.byteLength(value) > bytes.length) throw misfit();
    bytes.write(value);
    return bytes;
  }
  if (typeof value !== 'number' && typeof value !== 'bigint') throw misfit();
  const raw = Number(value) / (scale ?? 1);
  if (!Number.isFinite(type === 'float32' ? Math.fround(raw) : raw)) throw misfit();
  if (type === 'float32') bytes.writeFloatBE(raw);
  else if (type === 'float64') bytes.writeDoubleBE(raw);
  else {
    // A scaled value goes to the nearest step. A fraction without a scale is a mistake.
    if (scale === undefined && !Number.isInteger(raw)) throw misfit();
    const integer = BigInt(scale === undefined ? value : Math.round(raw));
    const bits = 8 * bytes.length;
    const fitted = type.startsWith('u')
      ? BigInt.asUintN(bits, integer)
      : BigInt.asIntN(bits, integer);
    if (fitted !== integer) throw misfit();
    bytes.write(
      BigInt.asUintN(bits, integer)
        .toString(16)
        .padStart(bits / 4, '0'),
      'hex',
    );
  }
  return bytes;
}
