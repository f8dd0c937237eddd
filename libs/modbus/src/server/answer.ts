import { isPromiseLike } from '@ferrule/base/internal';
import type { ConnectionInfo } from '@ferrule/net';
import { decodeRequest, type DecodedRequest } from '../codec/decode-request.js';
import { withData } from '../codec/encode-request.js';
import type { Frame } from '../codec/frame.js';
import { functionName, IDENTIFICATION_INTERFACE, type FunctionName } from '../codec/functions.js';
import { encodeIdentification, type DeviceIdentification } from '../codec/identification.js';
import { packBits, packRegisters } from '../codec/packing.js';
import { acknowledgementLength } from '../codec/reply.js';
import { EXCEPTION, invalidOption, ModbusError } from '../errors.js';
import type { ModbusHandlers } from './handlers.js';

const SEVERAL: Partial<Record<FunctionName, FunctionName>> = {
  writeCoil: 'writeCoils',
  writeRegister: 'writeRegisters',
};

/** Runs a request's handler, and gives the PDU of the reply. A refusal is thrown. */
export function answer(
  handlers: ModbusHandlers,
  { unit, pdu }: Frame,
  info: ConnectionInfo,
): Buffer | Promise<Buffer> {
  const name = offeredAs(handlers, pdu);
  if (!name) throw new ModbusError(EXCEPTION.illegalFunction);
  const request = decodeRequest(pdu);
  const { name: asked, ...fields } = request;
  const given =
    asked !== name && 'value' in fields
      ? { address: fields.address, values: [fields.value] }
      : fields;
  const result = (handlers[name] as (request: object) => unknown)({ unit, ...given, info });
  return isPromiseLike(result)
    ? Promise.resolve(result).then((awaited) => encodeReply(request, pdu, awaited))
    : encodeReply(request, pdu, result);
}

/** A single write goes to the handler of several, where it has none of its own. */
function offeredAs(handlers: ModbusHandlers, pdu: Buffer): FunctionName | undefined {
  const name = functionName(pdu.readUInt8(0));
  if (name === 'readDeviceIdentification' && pdu[1] !== IDENTIFICATION_INTERFACE) return undefined;
  if (!name || handlers[name]) return name;
  const several = SEVERAL[name];
  return several && handlers[several] && several;
}

function encodeReply(request: DecodedRequest, pdu: Buffer, result: unknown): Buffer {
  const code = pdu.subarray(0, 1);
  switch (request.name) {
    case 'readCoils':
    case 'readDiscreteInputs':
      return withData(code, packBits(checkCount(result, request.count)));
    case 'readHoldingRegisters':
    case 'readInputRegisters':
      return withData(code, packRegisters(checkCount(result, request.count)));
    case 'readWriteRegisters':
      return withData(code, packRegisters(checkCount(result, request.readCount)));
    case 'readDeviceIdentification':
      return encodeIdentification(result as DeviceIdentification, request.access, request.objectId);
    default:
      return pdu.subarray(0, acknowledgementLength(pdu.readUInt8(0)));
  }
}

function checkCount(result: unknown, count: number): ArrayLike<number> {
  const length = (result as ArrayLike<number> | undefined)?.length;
  if (length === count) return result as ArrayLike<number>;
  // That is what a slice past the end of a table gives.
  if (length !== undefined && length < count) throw new ModbusError(EXCEPTION.illegalDataAddress);
  throw invalidOption(`The handler must give a list of ${count} values, not ${length ?? 'none'}.`);
}
