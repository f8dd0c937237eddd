import fc from 'fast-check';
import { expect, test } from 'vitest';
import { propertyTest } from '../../../../tools/fuzz/index.js';
import { clientOf, coded } from '../devices.fixture.js';
import { checkModbusValues, ModbusError } from '../index.js';

const holding = (address, more = {}) => ({ table: 'holding', address, ...more });

/** Each register holds its own address. */
async function counting(refuses = (_address, _count) => false) {
  const asked = [];
  const read = ({ address, count }) => {
    asked.push([address, count]);
    if (refuses(address, count)) throw new ModbusError(2);
    return Array.from({ length: count }, (_, index) => address + index);
  };
  const readCoils = (range) => read(range).map((address) => address % 3 === 0);
  return { asked, client: await clientOf({ readHoldingRegisters: read, readCoils }) };
}

const at = (addresses) => Object.fromEntries(addresses.map((each) => [each, holding(each)]));
const own = (addresses) => Object.fromEntries(addresses.map((each) => [each, each]));
const little = { byteOrder: 'little', wordOrder: 'little' };

test.each([
  [{}, [0xfffe], 65534],
  [{ type: 'int16' }, [0xfffe], -2],
  [{ type: 'int16', byteOrder: 'little' }, [0xfeff], -2],
  [{ scale: 0.1 }, [2301], 230.1],
  [{ type: 'uint32' }, [0xa1b2, 0xc3d4], 0xa1b2c3d4],
  [{ type: 'uint32', wordOrder: 'little' }, [0xc3d4, 0xa1b2], 0xa1b2c3d4],
  [{ type: 'uint32', byteOrder: 'little' }, [0xb2a1, 0xd4c3], 0xa1b2c3d4],
  [{ type: 'uint32', ...little }, [0xd4c3, 0xb2a1], 0xa1b2c3d4],
  [{ type: 'int32', scale: 0.01 }, [0xffff, 0xcfc7], -123.45],
  [{ type: 'uint64' }, [0xffff, 0xffff, 0xffff, 0xfffe], 2n ** 64n - 2n],
  [{ type: 'int64', wordOrder: 'little' }, [0xfffe, 0xffff, 0xffff, 0xffff], -2n],
  [{ type: 'uint64', scale: 0.001 }, [0, 1, 0, 1], 4294967.297],
  [{ type: 'float32' }, [0x4366, 0x199a], 230.1],
  [{ type: 'float64', ...little }, [0x182d, 0x4454, 0xfb21, 0x0940], Math.PI],
  [{ type: 'string', registers: 3 }, [0x4142, 0x4300, 0], 'ABC'],
  [{ type: 'string', registers: 2, byteOrder: 'little' }, [0x4241, 0x0043], 'ABC'],
])('%j is stored as %j', async (shape, words, value) => {
  let written;
  const client = await clientOf({
    readHoldingRegisters: () => words,
    writeRegisters: ({ values }) => (written = values),
  });
  expect(await client.read({ value: holding(5, shape) })).toEqual({ value });
  await client.write(holding(5, shape), value);
  expect(written).toEqual(words);
});

test('a bit of a register is read, and is written without the others', async () => {
  let register = 0x8001;
  const client = await clientOf({
    readHoldingRegisters: () => [register],
    maskWriteRegister: ({ andMask, orMask }) =>
      (register = (register & andMask) | (orMask & ~andMask)),
  });
  const bits = {
    low: holding(0, { bit: 0 }),
    swapped: holding(0, { bit: 1, byteOrder: 'little' }),
  };
  expect(await client.read(bits)).toEqual({ low: true, swapped: false });
  await client.write(bits.low, false);
  await client.write(bits.swapped, true);
  expect([register, await client.read(bits)]).toEqual([0x8200, { low: false, swapped: true }]);
});

test.each([
  [{}, 65536],
  [{}, -1],
  [{}, 1.5],
  [{}, '1'],
  [{ type: 'int16', scale: 0.1 }, 3276.8],
  [{ type: 'float32' }, 1e39],
  [{ type: 'string', registers: 1 }, 'abc'],
  [{ table: 'input' }, 1],
])('%j does not take %j', async (shape, value) => {
  const client = await clientOf({});
  await expect(client.write(holding(0, shape), value)).rejects.toEqual(coded('INVALID_OPTION'));
});

test.each([
  { table: 'holdings' },
  { address: 65535, type: 'uint32' },
  { type: 'float' },
  { type: 'string' },
  { type: 'bit' },
  { bit: 16 },
  { registers: 2 },
  { table: 'coil', type: 'uint16' },
  { scale: 0 },
  { wordOrder: 'swapped' },
])('the value %j is refused by its name', (shape) => {
  expect(() => checkModbusValues({ volts: holding(0, shape) })).toThrow(
    coded('INVALID_OPTION', '"volts"'),
  );
});

test('neighbours are joined as far as a request reaches, and no value is cut in two', async () => {
  const { client, asked } = await counting();
  const coil = (address) => ({ table: 'coil', address });
  const values = {
    wide: holding(124, { type: 'uint32' }),
    a: holding(0),
    b: holding(123),
    c: holding(248),
  };
  expect(await client.read({ ...values, on: coil(3), off: coil(2002), far: coil(2004) })).toEqual({
    ...{ wide: 124 * 65536 + 125, a: 0, b: 123, c: 248 },
    ...{ on: true, off: false, far: true },
  });
  expect(asked.join(' ')).toBe('0,124 124,125 3,2000 2004,1');
});

test('with maxGap 0 no gap is read', async () => {
  const { client, asked } = await counting();
  await client.read(at([0, 1, 3]), { maxGap: 0 });
  expect(asked.join(' ')).toBe('0,2 3,1');
});

test('a value that the device refuses is named', async () => {
  const { client } = await counting((address, count) => address + count > 9);
  await expect(client.read({ a: holding(0), amps: holding(9) })).rejects.toEqual(
    coded('MODBUS_ILLEGAL_DATA_ADDRESS', '"amps" (holding, address 9)'),
  );
});

test('a device that takes only short requests is read in such', async () => {
  const { client } = await counting((_, count) => count > 40);
  const addresses = Array.from({ length: 120 }, (_, index) => index);
  expect(await client.read(at(addresses))).toEqual(own(addresses));
});

propertyTest(
  'after one read, refused gaps are never asked for, and all others are joined',
  (check) =>
    check(
      fc.asyncProperty(
        fc.uniqueArray(fc.nat(120), { minLength: 1, maxLength: 30 }),
        fc.array(fc.nat(120), { maxLength: 6 }),
        async (addresses, others) => {
          const holes = others.filter((each) => !addresses.includes(each));
          const refuses = (address, count) =>
            holes.some((hole) => hole >= address && hole < address + count);
          const { client, asked } = await counting(refuses);
          expect(await client.read(at(addresses))).toEqual(own(addresses));
          asked.length = 0;
          expect(await client.read(at(addresses))).toEqual(own(addresses));
          const islands = new Set(
            addresses.map((each) => holes.filter((hole) => hole < each).length),
          );
          expect(asked).toHaveLength(islands.size);
          expect(asked.filter(([address, count]) => refuses(address, count))).toEqual([]);
          await client.close();
        },
      ),
      { runs: 100 },
    ),
);
