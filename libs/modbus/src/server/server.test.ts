import { connectionPair, FakeClock } from '@ferrule/net/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { clientOf, coded, hex, withCrc } from '../devices.fixture.js';
import { ModbusError, modbusServer } from '../index.js';

const registers = [10, 11, 12];
const readHoldingRegisters = ({ address, count }) => registers.slice(address, address + count);

function wired(options, pairOptions = {}) {
  const [near, far] = connectionPair(pairOptions);
  onTestFinished(() => near.destroy());
  modbusServer(options).accept(far);
  let heard = '';
  near.listen({ onData: (bytes) => void (heard += bytes.toString('hex')) });
  const hears = (bytes: Buffer) =>
    vi.waitFor(() => expect(heard).toBe(bytes.toString('hex')), 20_000);
  return { near, far, hears };
}

test.each([
  ['a function without a handler', '04 0000 0001', '84 01'],
  ['an unknown function', '41 00', 'c1 01'],
  ['a count of 0', '03 0000 0000', '83 03'],
  ['a count of 126', '03 0000 007e', '83 03'],
  ['a range past the last address', '03 ffff 0002', '83 02'],
  ["a range past the handler's table", '03 0002 0002', '83 02'],
  ['a coil that is neither on nor off', '05 0000 0001', '85 03'],
  ['data of the wrong length', '10 0000 0002 02 0001', '90 03'],
])('%s gets its exception, in both framings', async (_, request, reply) => {
  const handlers = { readHoldingRegisters, writeCoils() {}, writeRegisters() {} };
  const framings = {
    tcp: (pdu) => Buffer.concat([hex('abcd 0000 00'), Buffer.of(hex(pdu).length + 1, 7), hex(pdu)]),
    rtu: (pdu) => withCrc(hex(`07 ${pdu}`)),
  };
  for (const [framing, frame] of Object.entries(framings)) {
    const { near, hears } = wired({ ...handlers, framing });
    near.send(frame(request));
    await hears(frame(reply));
  }
});

test('a handler refuses with its own exception, and its failure is logged and not sent', async () => {
  const log = { error: vi.fn(), child: () => log };
  const client = await clientOf({
    log,
    writeRegisters: () => Promise.reject(new ModbusError(3)),
    readCoils() {
      throw new Error('The bus is down.');
    },
    readInputRegisters: () => [70_000],
  });
  await expect(client.writeRegister(0, 1)).rejects.toMatchObject({ exceptionCode: 3 });
  await expect(client.readCoils(0, 1)).rejects.toEqual(coded('MODBUS_SERVER_DEVICE_FAILURE'));
  await expect(client.readInputRegisters(0, 1)).rejects.toMatchObject({ exceptionCode: 4 });
  expect(log.error.mock.calls.map(([{ handler }]) => handler)).toEqual([
    'readCoils',
    'readInputRegisters',
  ]);
});

test('requests that are sent together are answered in order, past a handler that hangs', async () => {
  const clock = new FakeClock();
  const readCoils = vi.fn(() => new Promise(() => {}));
  const { near, hears } = wired({ readCoils, readHoldingRegisters }, { clock });
  near.send(hex('0001 0000 0006 01 01 0000 0001  0002 0000 0006 01 03 0001 0001'));
  await vi.waitUntil(() => readCoils.mock.calls.length);
  await clock.advance(30_000);
  await hears(hex('0001 0000 0003 01 81 04  0002 0000 0005 01 03 02 000b'));
});

test("on a shared line it skips noise and others' frames, and obeys a broadcast in silence", async () => {
  const written = [];
  const writeRegisters = ({ unit, values }) => written.push([unit, values]);
  const { near, hears } = wired({
    framing: 'rtu',
    units: [7],
    readHoldingRegisters,
    writeRegisters,
  });
  const frames = ['00 06 0000 0005', '08 06 0000 0006', '08 10 0000 0002', '08 03 02 10f0'];
  for (const frame of frames) near.send(withCrc(hex(frame)));
  near.send(hex('07 06 0000 0009 0000  07 10 0000 0064 c8'));
  near.send(withCrc(hex('07 03 0000 0001')));
  await hears(withCrc(hex('07 03 02 000a')));
  expect(written).toEqual([[0, [5]]]);
});

test('over TCP a unit that it does not have is refused', async () => {
  const client = await clientOf({ units: [2], readHoldingRegisters });
  await expect(client.readHoldingRegisters(0, 1)).rejects.toMatchObject({ exceptionCode: 11 });
  expect(await client.readHoldingRegisters(0, 1, { unit: 2 })).toEqual([10]);
});

test('it knows its clients from those of HTTP and MQTT by their first bytes', () => {
  const starts = [
    hex('0001 0000 0006'),
    hex('0001 00'),
    Buffer.from('GET /'),
    hex('10 0c 0004 4d51'),
  ];
  expect(starts.map(modbusServer({}).matches)).toEqual(['yes', 'more', 'no', 'no']);
});

test.each(['tcp', 'rtu'])(
  'a long identification is sent in several %s replies',
  async (framing) => {
    const basic = { vendorName: 'Müller', productCode: 'x'.repeat(244), revision: '1.0' };
    const all = { ...basic, modelName: 'm'.repeat(200), objects: { 200: hex('00ff') } };
    const client = await clientOf({ framing, readDeviceIdentification: () => all });
    expect(await client.readDeviceIdentification({ level: 'basic' })).toEqual(basic);
    expect(await client.readDeviceIdentification({ level: 'extended' })).toEqual(all);
  },
);
