import { EXCEPTION_FLAG, FUNCTION, MAX_PDU_BYTES } from './functions.js';
import { identificationLength } from './identification.js';

export const NO_REPLY = -1;

/**
 * The length of the PDU at `at`, if it can be the reply to `request`, and otherwise `NO_REPLY`.
 * A length that passes the end of `bytes` means that it can so far, and is the least that is needed.
 */
export function replyLength(request: Buffer, bytes: Buffer, at: number): number {
  const code = request.readUInt8(0);
  if (at >= bytes.length) return 1;
  if (bytes[at] === (code | EXCEPTION_FLAG)) return bytes[at + 1] === 0 ? NO_REPLY : 2;
  if (bytes[at] !== code) return NO_REPLY;
  switch (code) {
    case FUNCTION.readCoils:
    case FUNCTION.readDiscreteInputs:
      return dataLength(Math.ceil(request.readUInt16BE(3) / 8), bytes, at);
    case FUNCTION.readHoldingRegisters:
    case FUNCTION.readInputRegisters:
    case FUNCTION.readWriteRegisters:
      return dataLength(2 * request.readUInt16BE(3), bytes, at);
    case FUNCTION.readDeviceIdentification: {
      const length = identificationLength(bytes, at);
      return echoLength(request, 2, bytes, at) === NO_REPLY || length > MAX_PDU_BYTES
        ? NO_REPLY
        : length;
    }
    default:
      return echoLength(request, acknowledgementLength(code), bytes, at);
  }
}

/** A write is acknowledged with this much of its own start. */
export function acknowledgementLength(code: number): number {
  return code === FUNCTION.maskWriteRegister ? 7 : 5;
}

function dataLength(dataBytes: number, bytes: Buffer, at: number): number {
  return (bytes[at + 1] ?? dataBytes) === dataBytes ? 2 + dataBytes : NO_REPLY;
}

function echoLength(request: Buffer, length: number, bytes: Buffer, at: number): number {
  const known = Math.min(length, bytes.length - at);
  return request.compare(bytes, at, at + known, 0, known) === 0 ? length : NO_REPLY;
}
