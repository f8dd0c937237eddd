import { expect, test } from 'vitest';
import { mirror, newClient, nodeServer } from './peers.fixture.js';

const moving = () =>
  nodeServer((request, response) =>
    request.url === '/old'
      ? response.writeHead(307, { location: '/' }).end()
      : mirror(request, response),
  );

test.each(['é', new Blob(['é']), Buffer.from('é')])(
  'the body of a Request is counted, and follows a 307: %s',
  async (body) => {
    const { url } = await moving();
    const reply = await newClient().fetch(new Request(`${url}/old`, { method: 'PUT', body }));
    expect(await reply.json()).toMatchObject({ body: 'é', headers: { 'content-length': '2' } });
  },
);

test('a long body of a Request is streamed, and arrives whole', async () => {
  const { url } = await nodeServer(async (request, response) =>
    response.end(
      `${request.headers['transfer-encoding']} ${Buffer.concat(await request.toArray()).length}`,
    ),
  );
  const body = new Blob(Array(20).fill(new Blob([Buffer.alloc(2 ** 20)])));
  const reply = await newClient().fetch(new Request(url, { method: 'PUT', body }));
  expect(await reply.text()).toBe(`chunked ${body.size}`);
});

test('a Request with a stream leaves before that has ended', async () => {
  let source!: ReadableStreamDefaultController;
  const body = new ReadableStream({ start: (controller) => void (source = controller) });
  source.enqueue(Buffer.from('a'));
  const { url } = await nodeServer(
    (request, response) => (source.close(), mirror(request, response)),
  );
  const reply = await newClient().fetch(new Request(url, { method: 'PUT', body, duplex: 'half' }));
  expect(await reply.json()).toMatchObject({ body: 'a' });
});
