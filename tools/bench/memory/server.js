import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { produce, readSlowly } from './gibibyte.js';

const kind = process.argv[2];
console.log(kind === 'node:http' ? await startPeer() : await startOurs());

async function startPeer() {
  const server = createServer(async (request, response) =>
    request.method === 'PUT'
      ? response.end(await readSlowly(request))
      : pipeline(produce, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return String(server.address().port);
}

async function startOurs() {
  const { HttpServer } = await import('@ferrule/http');
  const listen =
    kind === 'uws'
      ? (await import('@ferrule/uws')).listenUws
      : (await import('@ferrule/net')).listen;
  const web = new HttpServer().get('/', produce).put('/', (request) => readSlowly(request.body));
  return String((await listen('tcp://127.0.0.1:0', { protocols: [web] })).port);
}
