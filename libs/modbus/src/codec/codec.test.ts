import { FakeClock } from '@ferrule/net/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesTest, decodeInPieces, propertyTest } from '../../../../tools/fuzz/index.js';
import { hex, withCrc } from '../devices.fixture.js';
import { ModbusError } from '../errors.js';
import { answer } from '../server/answer.js';
import { RtuRequestReader } from '../server/rtu-request-reader.js';
import { decodeRequest } from './decode-request.js';
import * as encode from './encode-request.js';
import { decodeIdentification } from './identification.js';
import { replyLength } from './reply.js';
import { encodeRtuFrame, findRtuReply } from './rtu-framing.js';
import { tcpFraming } from './tcp-framing.js';

const EXCHANGES = [
  ['01 0013 0013', '01 03 cd6b05'],
  ['03 006b 0003', '03 06 022b 0000 0064'],
  ['04 0008 0001', '84 02'],
  ['05 00ac ff00', '05 00ac ff00'],
  ['06 0001 0003', '06 0001 0003'],
  ['0f 0013 000a 02 cd01', '0f 0013 000a'],
  ['10 0001 0002 04 000a 0102', '10 0001 0002'],
  ['16 0004 00f2 0025', '16 0004 00f2 0025'],
  ['17 0003 0001 000e 0001 02 00ff', '17 02 00fe'],
  ['2b 0e 01 00', '2b 0e 01 01 00 00 02 00 01 41 01 02 4243'],
].map((pair) => pair.map(hex));
const REQUESTS = EXCHANGES.map(([request]) => request);
const rtu = (pdu: Buffer) => withCrc(Buffer.concat([Buffer.of(17), pdu]));
const tcp = (pdu: Buffer) => Buffer.concat([Buffer.of(0, 7, 0, 0, 0, pdu.length + 1, 17), pdu]);
const rtuReader = () => new RtuRequestReader(new FakeClock());

test('an RTU frame ends with its CRC, low byte first', () => {
  expect(encodeRtuFrame(17, hex('03 006b 0003'))).toEqual(hex('11 03 006b 0003 7687'));
});

bytesTest(
  'TCP frames are the same in any pieces, or refused with a code',
  {
    samples: [Buffer.concat(REQUESTS.map(tcp))],
    runs: 1000,
    parse: (bytes) => decodeInPieces(tcpFraming(), bytes),
  },
  (bytes) =>
    expect(decodeInPieces(tcpFraming(), bytes, 1)).toEqual(decodeInPieces(tcpFraming(), bytes)),
);

bytesTest(
  'RTU requests are the same in any pieces, and each was sent with its CRC',
  {
    samples: [Buffer.concat(REQUESTS.map(rtu))],
    runs: 1000,
    parse: (bytes) => decodeInPieces(rtuReader(), bytes),
  },
  (bytes) => {
    const frames = decodeInPieces(rtuReader(), bytes);
    expect(decodeInPieces(rtuReader(), bytes, 1)).toEqual(frames);
    for (const { unit, pdu } of frames)
      expect(bytes.includes(withCrc(Buffer.concat([Buffer.of(unit), pdu])))).toBe(true);
  },
);

bytesTest(
  'an RTU reply that is found was sent with its CRC, and can be decoded',
  { samples: EXCHANGES.map(([, reply]) => rtu(reply)), runs: 2000 },
  (bytes) => {
    for (const request of REQUESTS) {
      const { pdu } = findRtuReply(bytes, 17, request);
      if (!pdu) continue;
      expect(bytes.includes(rtu(pdu))).toBe(true);
      expect(pdu[0] & 0x7f).toBe(request[0]);
    }
    if (bytes[1] === 0x2b && replyLength(hex('2b0e0100'), bytes, 1) === bytes.length - 3)
      decodeIdentification(bytes.subarray(1, -2), {});
  },
);

const zeros = ({ count, readCount }) => Array(count ?? readCount).fill(0);
const HANDLERS = {
  readCoils: zeros,
  readDiscreteInputs: zeros,
  readHoldingRegisters: zeros,
  readInputRegisters: zeros,
  readWriteRegisters: zeros,
  writeCoils() {},
  writeRegisters() {},
  maskWriteRegister() {},
  readDeviceIdentification: () => ({ vendorName: 'A' }),
};

bytesTest(
  'any request gets an exception, or a reply that fits it',
  { samples: REQUESTS, runs: 3000 },
  (pdu) => {
    if (pdu.length === 0) return;
    let reply;
    try {
      reply = answer(
        HANDLERS,
        { transaction: 0, unit: 1, pdu },
        { transport: 'memory', secure: false },
      );
    } catch (error) {
      return expect(error).toBeInstanceOf(ModbusError);
    }
    expect(replyLength(pdu, reply, 0)).toBe(reply.length);
  },
);

propertyTest('a reply is found after any noise, and not before its last byte', (check) =>
  check(
    fc.property(
      fc.constantFrom(...EXCHANGES),
      fc.uint8Array({ maxLength: 20 }),
      ([request, reply], noise) => {
        const bytes = Buffer.concat([noise.filter((byte) => byte !== 17), rtu(reply)]);
        for (let end = 0; end < bytes.length; end++) {
          const { pdu, length } = findRtuReply(bytes.subarray(0, end), 17, request);
          expect(pdu).toBeUndefined();
          expect(findRtuReply(bytes.subarray(length), 17, request).pdu).toEqual(reply);
        }
      },
    ),
    { runs: 100 },
  ),
);

test('no reply with one flipped bit is found', () => {
  for (const [request, reply] of EXCHANGES) {
    for (let bit = 0; bit < 8 * rtu(reply).length; bit++) {
      const bytes = rtu(reply);
      bytes[bit >> 3] ^= 1 << (bit & 7);
      expect(findRtuReply(bytes, 17, request).pdu).toBeUndefined();
    }
  }
});

propertyTest('written coils and registers are decoded as they were given', (check) =>
  check(
    fc.property(
      fc.nat(60_000),
      fc.array(fc.boolean(), { minLength: 1, maxLength: 1968, size: 'max' }),
      fc.array(fc.nat(0xffff), { minLength: 1, maxLength: 123, size: 'max' }),
      (address, bits, words) => {
        const decoded = [
          encode.encodeWriteCoils(address, bits),
          encode.encodeWriteRegisters(address, words),
        ].map(decodeRequest);
        expect(decoded).toEqual([
          { name: 'writeCoils', address, values: bits },
          { name: 'writeRegisters', address, values: words },
        ]);
      },
    ),
    { runs: 50 },
  ),
);
