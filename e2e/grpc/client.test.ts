// Our client, against a server of grpc-js.
import { Code, createClient } from '@connectrpc/connect';
import { grpcTransport, type GrpcTransportOptions } from '@ferrule/grpc';
import { meter } from '@ferrule/net';
import grpcJs from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../programs/programs.fixture.js';
import { notes, Plant, startPeerServer, textsOf } from './plant.fixture.js';

const IMPLEMENTATION = {
  say: (call: any, done: any) => done(null, { text: `${call.request.text}!` }),
  spell(call: any) {
    for (const text of call.request.text) call.write({ text });
    call.end();
  },
  join: async (call: any, done: any) => done(null, { text: (await textsOf(call)).join('+') }),
  chat: (call: any) =>
    call
      .on('data', ({ text }: any) => call.write({ text: text.toUpperCase() }))
      .on('end', () => call.end()),
};

function clientAt(port: number, options?: GrpcTransportOptions): any {
  const transport = grpcTransport(`http://127.0.0.1:${port}`, options);
  onTestFinished(() => transport.close({ graceMs: 0 }));
  return Object.assign(createClient(Plant, transport), { transport });
}

const clientOf = async (own = {}, options?: GrpcTransportOptions, peerOptions = {}) =>
  clientAt(await startPeerServer({ ...IMPLEMENTATION, ...own }, peerOptions), options);

test('makes all four kinds of call on one connection', async () => {
  const traffic = meter();
  const client = await clientOf({}, { adapters: [traffic] });
  expect((await client.say({ text: 'Größe' })).text).toBe('Größe!');
  expect(await textsOf(client.spell({ text: 'abc' }))).toEqual(['a', 'b', 'c']);
  expect((await client.join(notes('a', '', 'b'))).text).toBe('a++b');
  // Each message is sent only once the one before has been answered.
  let goOn!: () => void;
  async function* conversation() {
    for (const text of ['x', 'y']) {
      const answered = new Promise<void>((resolve) => (goOn = resolve));
      yield { text };
      await answered;
    }
  }
  const heard = [];
  for await (const { text } of client.chat(conversation())) heard.push((goOn(), text));
  expect([heard, traffic.openConnections]).toEqual([['X', 'Y'], 1]);
});

test('sends and gets metadata, and a status', async () => {
  const client = await clientOf(
    {
      say(call: any, done: any) {
        call.sendMetadata(call.metadata);
        done(null, {}, call.metadata);
      },
      spell: (call: any) =>
        call.emit('error', { code: grpcJs.status.NOT_FOUND, details: 'Kein Gerät' }),
      chat: (call: any) => call.emit('error', { code: grpcJs.status.ABORTED, details: '' }),
    },
    { headers: { site: 'north' } },
  );
  const seen: unknown[] = [];
  const note = (fields: Headers) => seen.push([fields.get('site'), fields.get('line')]);
  await client.say({}, { headers: { line: '7' }, onHeader: note, onTrailer: note });
  expect(seen).toEqual([
    ['north', '7'],
    ['north', '7'],
  ]);
  await expect(textsOf(client.spell({}))).rejects.toMatchObject({
    code: Code.NotFound,
    rawMessage: 'Kein Gerät',
  });
  const silent = {
    [Symbol.asyncIterator]: () => ({
      next: () => new Promise(() => {}),
      throw: async () => ({ done: true }),
    }),
  };
  await expect(textsOf(client.chat(silent))).rejects.toMatchObject({ code: Code.Aborted });
  await client.transport.close({ graceMs: 60_000 });
});

test('tells the server of its deadline, and of a cancelled or abandoned call', async () => {
  const calls: any[] = [];
  const client = await clientOf({
    say: (call: any) => calls.push(call),
    spell: (call: any) => (calls.push(call), call.write({})),
  });
  await expect(client.say({}, { timeoutMs: 200 })).rejects.toMatchObject({
    code: Code.DeadlineExceeded,
  });
  const aborter = new AbortController();
  calls.length = 0;
  const outcome = client.say({}, { signal: aborter.signal, timeoutMs: 60_000 });
  await expect.poll(() => calls.at(-1)?.getDeadline() - Date.now()).toBeGreaterThan(30_000);
  aborter.abort();
  await expect(outcome).rejects.toMatchObject({ code: Code.Canceled });
  const [cancelled] = calls.splice(-1);
  const leaver = new AbortController();
  await client.spell({}, { signal: leaver.signal })[Symbol.asyncIterator]().next();
  leaver.abort();
  await expect.poll(() => [cancelled.cancelled, calls.at(-1).cancelled]).toEqual([true, true]);
});

test('compresses when asked, and refuses a message past its limit', async () => {
  const traffic = meter();
  const client = await clientOf({}, { gzip: true, adapters: [traffic], maxMessageBytes: 100_000 });
  expect((await client.say({ text: 'a'.repeat(90_000) })).text).toHaveLength(90_001);
  expect(traffic.bytesSent).toBeLessThan(2000);
  await expect(client.say({ text: 'a'.repeat(100_000) })).rejects.toMatchObject({
    code: Code.ResourceExhausted,
  });
});

test('reports a server that is away as unavailable, and a wrong address at once', async () => {
  await expect(clientAt(await freePort()).say({})).rejects.toMatchObject({
    code: Code.Unavailable,
    cause: { code: 'NET_CONNECT_FAILED' },
  });
  expect(() => grpcTransport('localhost:8080')).toThrow('http://host:port');
});
