import { EXCEPTION, ModbusError } from '../errors.js';
import { ADDRESSES, COIL_ON, functionName, MAX_COUNT, type FunctionName } from './functions.js';
import { unpackBits, unpackRegisters } from './packing.js';

export type DecodedRequest =
  | { name: 'readCoils' | 'readDiscreteInputs'; address: number; count: number }
  | { name: 'readHoldingRegisters' | 'readInputRegisters'; address: number; count: number }
  | { name: 'writeCoil'; address: number; value: boolean }
  | { name: 'writeRegister'; address: number; value: number }
  | { name: 'writeCoils'; address: number; values: boolean[] }
  | { name: 'writeRegisters'; address: number; values: number[] }
  | { name: 'maskWriteRegister'; address: number; andMask: number; orMask: number }
  | {
      name: 'readWriteRegisters';
      readAddress: number;
      readCount: number;
      writeAddress: number;
      values: number[];
    }
  | { name: 'readDeviceIdentification'; access: number; objectId: number };

/** The length of each request up to its data. The last of those bytes counts the data, if any. */
const LAYOUTS: Record<FunctionName, { headBytes: number; hasData?: true }> = {
  readCoils: { headBytes: 5 },
  readDiscreteInputs: { headBytes: 5 },
  readHoldingRegisters: { headBytes: 5 },
  readInputRegisters: { headBytes: 5 },
  writeCoil: { headBytes: 5 },
  writeRegister: { headBytes: 5 },
  writeCoils: { headBytes: 6, hasData: true },
  writeRegisters: { headBytes: 6, hasData: true },
  maskWriteRegister: { headBytes: 7 },
  readWriteRegisters: { headBytes: 10, hasData: true },
  readDeviceIdentification: { headBytes: 4 },
};

/** The length of the PDU at `at`, as far as its bytes tell. Undefined for an unknown function. */
export function requestLength(bytes: Buffer, at: number): number | undefined {
  const name = functionName(bytes[at] ?? 0);
  if (!name) return undefined;
  const { headBytes, hasData } = LAYOUTS[name];
  return headBytes + (hasData ? (bytes[at + headBytes - 1] ?? 0) : 0);
}

/** Throws the exception that the standard gives to a request that is wrong in itself. */
export function decodeRequest(pdu: Buffer): DecodedRequest {
  const name = functionName(pdu[0] ?? 0);
  if (!name) throw new ModbusError(EXCEPTION.illegalFunction);
  demand(pdu.length === requestLength(pdu, 0));
  if (name === 'readDeviceIdentification')
    return { name, access: pdu.readUInt8(2), objectId: pdu.readUInt8(3) };

  const address = pdu.readUInt16BE(1);
  const word = pdu.readUInt16BE(3);
  const dataOf = (length: number): Buffer => {
    demand(pdu.length === LAYOUTS[name].headBytes + length);
    return pdu.subarray(LAYOUTS[name].headBytes);
  };
  switch (name) {
    case 'readCoils':
    case 'readDiscreteInputs':
      return { name, address, count: checkRange(address, word, MAX_COUNT.readBits) };
    case 'readHoldingRegisters':
    case 'readInputRegisters':
      return { name, address, count: checkRange(address, word, MAX_COUNT.readRegisters) };
    case 'writeCoil':
      demand(word === COIL_ON || word === 0);
      return { name, address, value: word === COIL_ON };
    case 'writeRegister':
      return { name, address, value: word };
    case 'writeCoils': {
      const data = dataOf(Math.ceil(word / 8));
      const count = checkRange(address, word, MAX_COUNT.writeBits);
      return { name, address, values: unpackBits(data, count) };
    }
    case 'writeRegisters': {
      const values = unpackRegisters(dataOf(2 * word));
      checkRange(address, word, MAX_COUNT.writeRegisters);
      return { name, address, values };
    }
    case 'maskWriteRegister':
      return { name, address, andMask: word, orMask: pdu.readUInt16BE(5) };
    case 'readWriteRegisters': {
      const writeAddress = pdu.readUInt16BE(5);
      const values = unpackRegisters(dataOf(2 * pdu.readUInt16BE(7)));
      checkRange(writeAddress, values.length, MAX_COUNT.writeWithRead);
      const readCount = checkRange(address, word, MAX_COUNT.readRegisters);
      return { name, readAddress: address, readCount, writeAddress, values };
    }
  }
}

function demand(isSound: boolean): void {
  if (!isSound) throw new ModbusError(EXCEPTION.illegalDataValue);
}

function checkRange(address: number, count: number, maxCount: number): number {
  demand(count >= 1 && count <= maxCount);
  if (address + count > ADDRESSES) throw new ModbusError(EXCEPTION.illegalDataAddress);
  return count;
}
