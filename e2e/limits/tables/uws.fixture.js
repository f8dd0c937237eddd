import { HttpServer } from '@ferrule/http';
import { listenUws } from '@ferrule/uws';
import { connectWebSocket, upgrade } from '@ferrule/websocket';
import { MIB } from '../inputs.fixture.js';

const ANY_PORT = 'tcp://127.0.0.1:0';
const isMissing = await listenUws(ANY_PORT, { protocols: [new HttpServer()] }).then(
  (server) => server.close().then(() => false),
  (error) => error.code === 'UWS_NOT_AVAILABLE',
);

async function connect(handler, own, options) {
  const web = new HttpServer().get('/', upgrade(handler, options));
  const { port } = own(await listenUws(ANY_PORT, { protocols: [web] }));
  return own(await connectWebSocket(`ws://127.0.0.1:${port}/`, { maxBufferedBytes: 64 * MIB }));
}

const measure = (socket) => socket.onMessage((message) => socket.send(`${message.length}`));

export default [
  {
    name: "maxNativeMessageBytes, for a route's own limit",
    isMissing,
    limit: 32 * MIB,
    within: true,
    past: 'UWS_UNSUPPORTED',
    attempt: async (maxMessageBytes, { own }) =>
      (await connect(measure, own, { maxMessageBytes })).isOpen,
  },
  {
    name: 'maxNativeMessageBytes',
    isMissing,
    limit: 32 * MIB,
    past: 'close 1006',
    async attempt(size, { own }) {
      const socket = await connect(measure, own, { maxMessageBytes: 32 * MIB });
      socket.send(Buffer.alloc(size));
      const answer = await socket[Symbol.asyncIterator]()
        .next()
        .catch(() => ({ done: true }));
      return answer.done ? `close ${(await socket.closed).code}` : Number(answer.value);
    },
  },
  {
    name: 'unread messages',
    isMissing,
    limit: 32 * MIB,
    within: 1000,
    past: 1013,
    async attempt(size, { own }) {
      const OVERHEAD_BYTES = 64;
      let far;
      const stall = () => new Promise(() => {});
      const socket = await connect((each) => (far = each).onMessage(stall), own);
      const half = 16 * MIB - OVERHEAD_BYTES;
      // The first is with the handler, and the last finds the others waiting.
      for (const length of [1, half, half + size - 32 * MIB, 1]) socket.send(Buffer.alloc(length));
      await socket.close({ graceMs: 60_000 });
      return (await far.closed).code;
    },
  },
];
