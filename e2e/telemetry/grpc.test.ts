import { Code, ConnectError, createClient } from '@connectrpc/connect';
import { grpc, grpcTransport } from '@ferrule/grpc';
import { HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { SpanStatusCode } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { Plant, textsOf } from '../grpc/plant.fixture.js';
import { startSdk, within } from './sdk.fixture.js';

test("a call joins its caller's trace, under its own name and with its status", async () => {
  const { span, tree } = startSdk();
  const implementation = {
    say: () => Promise.reject(new ConnectError('', Code.NotFound)),
    async *spell() {
      yield await within('work', async () => ({}));
      throw new ConnectError('', Code.DataLoss);
    },
  };
  const web = new HttpServer({ http2: true }).use(
    grpc((router) => router.service(Plant, implementation as any)),
  );
  await using server = await listen('tcp://127.0.0.1:0', { protocols: [web] });
  await using transport = grpcTransport(`http://127.0.0.1:${server.port}`);
  const client: any = createClient(Plant, transport);
  await within('caller', () => Promise.allSettled([client.say({}), textsOf(client.spell({}))]));

  const [say, spell] = [await span('plant.v1.Plant/Say'), await span('plant.v1.Plant/Spell')];
  expect(tree(undefined)).toEqual([
    'caller',
    '  POST',
    '    plant.v1.Plant/Say',
    '  POST',
    '    plant.v1.Plant/Spell',
    '      work',
  ]);
  expect(say.attributes).toMatchObject({
    'rpc.system': 'grpc',
    'rpc.service': 'plant.v1.Plant',
    'rpc.method': 'Say',
    'rpc.grpc.status_code': Code.NotFound,
    'network.protocol.version': '2',
  });
  expect([say.status.code, spell.status.code, spell.attributes['error.type']]).toEqual([
    SpanStatusCode.UNSET,
    SpanStatusCode.ERROR,
    'DATA_LOSS',
  ]);
});
