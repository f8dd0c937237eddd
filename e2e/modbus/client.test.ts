import { connectModbus } from '@ferrule/modbus';
import { faults } from '@ferrule/net';
import { describe, expect, test } from 'vitest';
import { has } from '../programs/programs.fixture.js';
import { hasPymodbus, startModbusSerial, startPymodbus } from './peers.fixture.js';

const hasCable = has('socat');
const timeoutMs = 20_000;
const upTo = (length: number, valueAt) => Array.from({ length }, (_, index) => valueAt(index));

// These peers take a request only in one piece, so it is the replies that are cut up.
const BAD_LINE = { seed: 3, splitBytes: [1, 40], delayMs: [0, 2], direction: 'receive' } as const;

describe.for([
  ['pymodbus over TCP', hasPymodbus, () => startPymodbus('tcp'), undefined],
  ['pymodbus behind a converter', hasPymodbus, () => startPymodbus('rtu-over-tcp'), 'rtu'],
  ['pymodbus on a serial line', hasPymodbus && hasCable, () => startPymodbus('serial'), undefined],
  ['modbus-serial over TCP', true, () => startModbusSerial('tcp'), undefined],
  ['modbus-serial on a serial line', hasCable, () => startModbusSerial('serial'), undefined],
] as const)('%s', ([name, isAvailable, start, framing]) => {
  test.runIf(isAvailable)('serves each function that it has, also through faults', async () => {
    const { url } = await start();
    for (const [round, adapters] of [[], [faults(BAD_LINE)]].entries()) {
      await using client = await connectModbus(url, { framing, adapters, timeoutMs });
      expect(await client.readInputRegisters(5, 125)).toEqual(upTo(125, (at) => 1005 + at));
      expect(await client.readDiscreteInputs(1, 2000)).toEqual(upTo(2000, (at) => at % 3 === 2));

      const words = upTo(123, (at) => 65535 - 500 * at - round);
      await client.writeRegisters(10, words);
      await client.writeRegister(133, 0x12);
      expect(await client.readHoldingRegisters(10, 124)).toEqual([...words, 0x12]);
      const masking = client.maskWriteRegister(133, 0xf2, 0x25);
      if (name.startsWith('pymodbus')) {
        await masking;
        expect(await client.readWriteRegisters(133, 3, 134, [7, round])).toEqual([0x17, 7, round]);
      } else await expect(masking).rejects.toMatchObject({ code: 'MODBUS_ILLEGAL_FUNCTION' });

      const bits = upTo(19, (at) => (at + round) % 4 === 0);
      await client.writeCoils(3, bits);
      await client.writeCoil(22, round === 0);
      expect(await client.readCoils(3, 20)).toEqual([...bits, round === 0]);

      expect(await client.readDeviceIdentification({ level: 'basic' })).toEqual({
        vendorName: 'Acme',
        productCode: 'M-7',
        revision: '1.2',
      });
      await expect(client.readHoldingRegisters(1000, 1)).rejects.toMatchObject({
        exceptionCode: 2,
      });
      const units = [1, 2, 1, 2].map((unit, at) => client.readInputRegisters(at, 1, { unit }));
      expect((await Promise.all(units)).flat()).toEqual([1000, 2001, 1002, 2003]);
    }
  });
});

describe.runIf(hasPymodbus)('pymodbus', () => {
  test('packs typed values as we read them, in each order of bytes and words', async () => {
    await using client = await connectModbus((await startPymodbus('tcp')).url, { timeoutMs });
    const offsets = {
      int16: 0,
      uint16: 1,
      int32: 2,
      uint32: 4,
      float32: 6,
      int64: 8,
      uint64: 12,
      float64: 16,
    };
    for (const [index, order] of [
      'big big',
      'big little',
      'little big',
      'little little',
    ].entries()) {
      const [byteOrder, wordOrder] = order.split(' ');
      const values = Object.entries(offsets).map(([type, offset]) => [
        type,
        { table: 'input', address: 1000 + 20 * index + offset, type, byteOrder, wordOrder },
      ]);
      expect(await client.read(Object.fromEntries(values)), order).toEqual({
        int16: -1234,
        uint16: 54321,
        int32: -123456789,
        uint32: 3123456789,
        float32: 230.1,
        int64: -1234567890123456789n,
        uint64: 12345678901234567890n,
        float64: -0.000123456789,
      });
    }
  });

  test.for(['tcp', 'rtu'] as const)('is read rightly in %s across cuts', async (framing) => {
    const { url } = await startPymodbus(framing === 'tcp' ? 'tcp' : 'rtu-over-tcp');
    const adapters = [faults({ seed: 5, cutAfterBytes: [100, 140], direction: 'receive' })];
    await using client = await connectModbus(url, { framing, adapters, timeoutMs: 300 });
    let answered = 0;
    for (let address = 0; answered < 30; address++) {
      const outcome = await client.readInputRegisters(address, 1).catch((error) => error);
      // A busy machine may miss the short timeout, but no value may be another's.
      if (outcome.code === 'MODBUS_TIMEOUT') continue;
      expect(outcome).toEqual([1000 + address]);
      answered++;
    }
  });

  test.runIf(hasCable)(
    'on a serial line that stalls gives no read the value of another',
    async () => {
      const { url } = await startPymodbus('serial');
      const adapters = [faults({ stallAfterBytes: 7, stallMs: 750, direction: 'receive' })];
      await using client = await connectModbus(url, { adapters, timeoutMs: 300 });
      expect(await client.readInputRegisters(0, 1, { timeoutMs })).toEqual([1000]);
      const outcomes = [];
      for (let address = 1; outcomes.at(-2) !== 'right'; address++) {
        const outcome = await client.readInputRegisters(address, 1).catch((error) => error);
        outcomes.push(outcome.code ?? (outcome[0] === 1000 + address ? 'right' : 'wrong'));
      }
      expect(new Set(outcomes)).toEqual(new Set(['MODBUS_TIMEOUT', 'right']));
    },
  );

  test.runIf(hasCable)('has two clients on one serial port, which the last one frees', async () => {
    const { url } = await startPymodbus('serial');
    const clients = await Promise.all(
      [1, 2].map((unit) => connectModbus(url, { unit, timeoutMs })),
    );
    const reads = clients.map((client) => client.readInputRegisters(0, 1));
    expect(await Promise.all(reads)).toEqual([[1000], [2000]]);
    await clients[0]!.close();
    expect(await clients[1]!.readInputRegisters(1, 1)).toEqual([2001]);
    await clients[1]!.close();
    await using other = await connectModbus(`${url}&stopBits=1`, { timeoutMs });
    expect(await other.readInputRegisters(2, 1)).toEqual([1002]);
  });
});
