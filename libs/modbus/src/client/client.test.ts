import { FakeClock } from '@ferrule/net/testing';
import { describe, expect, test, vi } from 'vitest';
import { coded, connected, hex, serve, withCrc } from '../devices.fixture.js';

const settle = async () => {
  for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
};

/** A device that says only what the test tells it to, on a clock that the test moves. */
async function scripted(framing: 'tcp' | 'rtu', options = {}) {
  const clock = new FakeClock();
  const requests: Buffer[] = [];
  const peers = [];
  const protocol = {
    accept(peer) {
      peers.push(peer);
      peer.listen({ onData: (bytes) => void requests.push(Buffer.from(bytes)) });
    },
  };
  const server = await serve(protocol);
  const client = await connected(server.url, { framing, clock, timeoutMs: 1000, ...options });
  const send = (bytes: Buffer) =>
    settle()
      .then(() => peers.at(-1).send(bytes))
      .then(settle);
  /** The frame that answers the request of this index. */
  const frame = (index: number, pdu: string, unit = 1) => {
    const body = Buffer.concat([Buffer.of(unit), hex(pdu)]);
    if (framing === 'rtu') return withCrc(body);
    return Buffer.concat([requests[index].subarray(0, 4), Buffer.of(0, body.length), body]);
  };
  return {
    client,
    server,
    protocol,
    requests,
    peers,
    send,
    frame,
    reply: (index, pdu, unit?) => settle().then(() => send(frame(index, pdu, unit))),
    pass: (ms: number) =>
      settle()
        .then(() => clock.advance(ms))
        .then(settle),
    cut: () =>
      settle()
        .then(() => peers.at(-1).destroy())
        .then(settle),
    read: (address, more?) => client.readHoldingRegisters(address, 1, more).catch((error) => error),
  };
}

describe.each(['tcp', 'rtu'] as const)('with %s framing', (framing) => {
  test('units take turns on the line', async () => {
    const { read, reply, requests } = await scripted(framing);
    const reads = [read(0), read(0, { unit: 2 })];
    await settle();
    expect(requests).toHaveLength(1);
    await reply(0, '03 02 0001');
    await reply(1, '03 02 0002', 2);
    expect(await Promise.all(reads)).toEqual([[1], [2]]);
  });

  test('a reply in pieces is put together', async () => {
    const { read, send, frame } = await scripted(framing);
    const reading = read(0);
    await settle();
    for (const byte of frame(0, '03 02 0102')) await send(Buffer.of(byte));
    expect(await reading).toEqual([0x102]);
  });

  test.each([0, 900])(
    'a reply %i ms after its timeout does not answer the next read',
    async (ms) => {
      const { read, reply, pass } = await scripted(framing);
      const [first, second] = [read(1), read(2)];
      await pass(1000);
      expect(await first).toEqual(
        coded('MODBUS_TIMEOUT', 'a read of holding registers at address 1'),
      );
      await pass(ms);
      await reply(0, '03 02 0001');
      // A device on a serial line has missed the second request, and is asked again.
      if (framing === 'rtu') await pass(1500);
      await reply(framing === 'rtu' ? 2 : 1, '03 02 0002');
      expect(await second).toEqual([2]);
    },
  );

  test('a reply that comes twice does not answer the next read', async () => {
    const { read, reply, pass } = await scripted(framing);
    const reads = [read(1), read(2), read(3)];
    for (const index of [0, 1, 2]) {
      await pass(150);
      await reply(index, `03 02 000${index + 1}`);
      await reply(index, `03 02 000${index + 1}`);
    }
    expect(await Promise.all(reads)).toEqual([[1], [2], [3]]);
  });

  test('two addresses may hold the same value', async () => {
    const { read, reply, pass, requests } = await scripted(framing);
    const reads = [read(1), read(2)];
    await reply(0, '03 02 0000');
    await reply(1, '03 02 0000');
    await pass(200);
    expect([await Promise.all(reads), requests.length]).toEqual([[[0], [0]], 2]);
  });

  test('an aborted request keeps the line until its reply has come', async () => {
    const { read, reply, requests } = await scripted(framing);
    const stop = new AbortController();
    const reads = [read(1, { signal: stop.signal }), read(2, { signal: stop.signal }), read(3)];
    await settle();
    stop.abort();
    expect(await Promise.all(reads.slice(0, 2))).toEqual([coded('ABORTED'), coded('ABORTED')]);
    await reply(0, '03 02 0001');
    await reply(1, '03 02 0003');
    expect([await reads[2], requests.length]).toEqual([[3], 2]);
  });

  test('an exception says what its code means', async () => {
    const { read, reply } = await scripted(framing);
    const reading = read(7);
    await reply(0, '83 06');
    expect(await reading).toMatchObject({
      name: 'ModbusError',
      code: 'MODBUS_SERVER_DEVICE_BUSY',
      exceptionCode: 6,
      message: expect.stringMatching(
        /^Unit 1 refused .* address 7 with exception 6: server device busy/,
      ),
    });
  });

  test('a read that loses its connection is asked once more', async () => {
    const { read, cut, requests } = await scripted(framing);
    const reading = read(1);
    await cut();
    expect(requests).toHaveLength(2);
    await cut();
    expect(await reading).toEqual(coded('MODBUS_CONNECTION_LOST'));
    expect(requests).toHaveLength(2);
  });

  test.each(['cut', 'timeout'])('a write is not repeated after a %s', async (fault) => {
    const { client, read, reply, cut, pass, requests } = await scripted(framing);
    const writing = client.writeRegister(1, 5).catch((error) => error);
    const reading = read(2);
    if (fault === 'cut') await cut();
    await pass(1000);
    const code = fault === 'cut' ? 'MODBUS_CONNECTION_LOST' : 'MODBUS_TIMEOUT';
    expect(await writing).toEqual(coded(code, 'may have been carried out'));
    await reply(1, '03 02 0002');
    expect([await reading, requests.length]).toEqual([[2], 2]);
  });
});

describe('with rtu framing', () => {
  test('a backlog of late replies is let pass', async () => {
    const { read, reply, pass } = await scripted('rtu');
    const reads = [read(1), read(2), read(3), read(4)];
    await pass(1000);
    await pass(1000);
    for (const value of [1, 2, 3]) {
      await reply(0, `03 02 000${value}`);
      await pass(1000);
    }
    await pass(500);
    await reply(0, '03 02 0003');
    await reply(0, '03 02 0004');
    expect((await Promise.all(reads)).slice(2)).toEqual([[3], [4]]);
  });

  test('a late refusal is not taken for that of the next write, which is sent once', async () => {
    const { client, reply, pass, requests } = await scripted('rtu');
    const writes = Promise.allSettled([client.writeRegister(1, 1), client.writeRegister(2, 2)]);
    await pass(1000);
    await reply(0, '86 02');
    await reply(1, '06 0002 0002');
    await pass(1500);
    expect((await writes).map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
    expect(requests).toHaveLength(2);
  });

  test("noise and a silent unit's late reply are skipped, and delay no other unit", async () => {
    const { read, reply, send, pass } = await scripted('rtu');
    const reads = [read(0, { unit: 9 }), read(0)];
    await pass(1000);
    await send(hex('00 01 ff 01 03'));
    await reply(0, '03 02 0009', 9);
    await reply(1, '03 02 0001');
    expect(await Promise.all(reads)).toEqual([coded('MODBUS_TIMEOUT', 'Unit 9'), [1]]);
  });

  test('a bad CRC is named, and the next request is served', async () => {
    const { read, reply, send, pass } = await scripted('rtu');
    const reads = [read(1), read(2)];
    await send(hex('01 03 02 0001 0000'));
    await pass(1000);
    await reply(1, '03 02 0002');
    expect(await Promise.all(reads)).toEqual([coded('MODBUS_BAD_REPLY', 'bad CRC'), [2]]);
  });

  test('a broadcast waits for no reply, and cannot read', async () => {
    const { client, read, pass, requests } = await scripted('rtu', { unit: 0 });
    await Promise.all([client.writeRegister(1, 2), pass(100)]);
    expect(await read(0)).toEqual(coded('INVALID_OPTION', 'broadcast'));
    expect(requests).toEqual([withCrc(hex('00 06 0001 0002'))]);
  });
});

test.each([
  ['03 04 0001 0002', 1],
  ['03 02 00', 1],
  ['04 02 0001', 1],
  ['83 00', 1],
  ['03 02 0001', 2],
])('the reply %s of unit %i is refused', async (pdu, unit) => {
  const { read, reply } = await scripted('tcp');
  const reading = read(0);
  await reply(0, pdu, unit);
  expect(await reading).toEqual(coded('MODBUS_BAD_REPLY'));
});

test('a peer that speaks something else is named', async () => {
  const { read, send } = await scripted('tcp', { reconnect: false });
  const reading = read(0);
  await send(Buffer.from('HTTP/1.1 400 Bad Request\r\n'));
  expect(await reading).toEqual(coded('MODBUS_CONNECTION_LOST', 'does not speak Modbus TCP'));
  expect(await read(0)).toEqual(coded('MODBUS_CONNECTION_LOST'));
});

test('requests fail while the device is away, and succeed when it is back', async () => {
  const { client, read, reply, pass, server, protocol } = await scripted('tcp');
  await server.close({ graceMs: 0 });
  await vi.waitUntil(() => !client.isConnected);
  expect(await read(0)).toEqual(coded('NET_CONNECT_FAILED'));
  await serve(protocol, server.url);
  const reading = read(0);
  await pass(250);
  await reply(0, '03 02 0001');
  expect(await reading).toEqual([1]);
});

test('a connection on which three requests have timed out is replaced', async () => {
  const { read, pass, peers } = await scripted('tcp');
  for (const count of [1, 1, 1, 2]) {
    await Promise.all([read(0), pass(1000)]);
    expect(peers).toHaveLength(count);
  }
});

test('a full queue refuses at once, and close lets the rest finish within its grace', async () => {
  const { client, read, reply, pass } = await scripted('tcp', { maxQueuedRequests: 1 });
  const reads = [read(0), read(1)];
  expect(await read(2)).toEqual(coded('MODBUS_QUEUE_FULL'));
  const closing = client.close({ graceMs: 500 });
  expect(await read(3)).toEqual(coded('MODBUS_CLOSED'));
  await reply(0, '03 02 0001');
  await Promise.all([closing, pass(500)]);
  expect(await Promise.all(reads)).toEqual([[1], coded('MODBUS_CLOSED')]);
});

test('an identification that runs in a circle is given up', async () => {
  const { client, reply } = await scripted('tcp');
  const reading = client.readDeviceIdentification().catch((error) => error);
  await reply(0, '2b 0e 02 01 ff 00 01 00 01 41');
  expect(await reading).toEqual(coded('MODBUS_BAD_REPLY', 'circle'));
});

test.each([
  ['readHoldingRegisters', 0, 126],
  ['readHoldingRegisters', 0, 0],
  ['readInputRegisters', 65535, 2],
  ['readCoils', -1, 1],
  ['readCoils', 0, 2001],
  ['writeRegister', 0, 65536],
  ['writeRegister', 0, 1.5],
  ['writeRegisters', 0, [-1]],
  ['writeRegisters', 0, Array(124).fill(0)],
  ['writeRegisters', 0, undefined],
  ['writeCoil', 0, 'false'],
])('%s(%i, …) with a wrong argument sends nothing (%#)', async (method, ...args) => {
  const { client, requests } = await scripted('tcp');
  await expect(client[method](...args)).rejects.toEqual(coded('INVALID_OPTION'));
  await settle();
  expect(requests).toEqual([]);
});
