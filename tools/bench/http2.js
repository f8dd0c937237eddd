// The works of HTTP/2 and gRPC.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { underLoad } from './contestants.js';
import { h2load } from './load/h2load.js';
import { getJson } from './load/http.js';
import { scratchFolder } from './programs/machine.js';
import { ferrule, script, startServer } from './programs/start.js';
import { measureTogether } from './rounds.js';

const DATA_BYTES = 64;

const underH2load = (args, traffic) => async () => {
  const server = await startServer(args);
  const requests = traffic();
  return {
    startUpMs: server.startUpMs,
    slice: (options) => h2load(server, requests, options),
    stop: server.stop,
  };
};

const json = () => ({ path: '/json', replyBytes: '{"message":"Hello, World!"}'.length });

function say() {
  const frame = Buffer.concat([
    Buffer.of(0, 0, 0, 0, DATA_BYTES + 2, 0x0a, DATA_BYTES),
    Buffer.alloc(DATA_BYTES, 'x'),
  ]);
  const file = join(scratchFolder(), 'message');
  writeFileSync(file, frame);
  const flags = ['-d', file, '-H', 'content-type: application/grpc', '-H', 'te: trailers'];
  return { path: '/ferrule.echo.v1.Echo/Say', flags, replyBytes: frame.length };
}

const hello = (...args) =>
  underLoad(() => startServer(script('servers/hello.js', ...args)), getJson);

export const HTTP2_WORKS = {
  http2: {
    title: 'HTTP/2 GET, 256 streams',
    latencySlices: 0,
    contestants: {
      Ferrule: underH2load(ferrule('echo'), json),
      Fastify: underH2load(script('servers/fastify.js', 'http2'), json),
    },
    against: [{ peer: 'Fastify', must: 1, aim: 1.5 }],
  },
  grpc: {
    title: 'Unary gRPC, 256 streams',
    latencySlices: 0,
    contestants: {
      Ferrule: underH2load(ferrule('echo'), say),
      'grpc-js': underH2load(script('servers/grpc-js.js'), say),
    },
    against: [{ peer: 'grpc-js', must: 1, aim: 1.5 }],
  },
  'http2-option': {
    title: 'HTTP/1.1 GET with HTTP/2 on',
    measure: () => measureTogether({ Ferrule: hello('http2'), 'HTTP/2 off': hello() }),
    against: [{ peer: 'HTTP/2 off', must: 0.98 }],
  },
};
