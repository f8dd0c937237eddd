import { checkInteger, invalidOption } from '../errors.js';
import { ADDRESSES, COIL_ON, FUNCTION, MAX_COUNT } from './functions.js';
import { checkBit, packBits, packRegisters } from './packing.js';

export function encodeRead(code: number, address: number, count: number): Buffer {
  const isBits = code <= FUNCTION.readDiscreteInputs;
  checkRange(address, count, isBits ? MAX_COUNT.readBits : MAX_COUNT.readRegisters);
  return head(code, address, count);
}

export function encodeWriteCoil(address: number, value: boolean): Buffer {
  checkRange(address, 1, 1);
  return head(FUNCTION.writeCoil, address, checkBit(value) ? COIL_ON : 0);
}

export function encodeWriteRegister(address: number, value: number): Buffer {
  checkRange(address, 1, 1);
  const checked = checkInteger("A register's value", value, 0, 0xffff);
  return head(FUNCTION.writeRegister, address, checked);
}

export function encodeWriteCoils(address: number, values: ArrayLike<boolean>): Buffer {
  checkRange(address, values?.length, MAX_COUNT.writeBits);
  return withData(head(FUNCTION.writeCoils, address, values.length), packBits(values));
}

export function encodeWriteRegisters(address: number, values: ArrayLike<number>): Buffer {
  checkRange(address, values?.length, MAX_COUNT.writeRegisters);
  return withData(head(FUNCTION.writeRegisters, address, values.length), packRegisters(values));
}

export function encodeMaskWrite(address: number, andMask: number, orMask: number): Buffer {
  checkRange(address, 1, 1);
  checkInteger('andMask', andMask, 0, 0xffff);
  checkInteger('orMask', orMask, 0, 0xffff);
  return head(FUNCTION.maskWriteRegister, address, andMask, orMask);
}

export function encodeReadWrite(
  readAddress: number,
  readCount: number,
  writeAddress: number,
  values: ArrayLike<number>,
): Buffer {
  checkRange(readAddress, readCount, MAX_COUNT.readRegisters);
  checkRange(writeAddress, values?.length, MAX_COUNT.writeWithRead);
  const ranges = [readAddress, readCount, writeAddress, values.length];
  return withData(head(FUNCTION.readWriteRegisters, ...ranges), packRegisters(values));
}

function checkRange(address: number, count: number, maxCount: number): void {
  checkInteger('An address', address, 0, ADDRESSES - 1);
  checkInteger('The count of one request', count, 1, maxCount);
  if (address + count > ADDRESSES)
    throw invalidOption(`${count} values from address ${address} pass the last address, 65535.`);
}

function head(code: number, ...words: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(1 + 2 * words.length);
  let at = bytes.writeUInt8(code);
  for (const word of words) at = bytes.writeUInt16BE(word, at);
  return bytes;
}

/** Data is always led by its length in bytes. */
export function withData(start: Buffer, data: Buffer): Buffer {
  return Buffer.concat([start, Buffer.of(data.length), data]);
}
