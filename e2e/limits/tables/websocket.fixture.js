import { HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { Channel, connectWebSocket, upgrade } from '@ferrule/websocket';
import { MIB } from '../inputs.fixture.js';

async function connect(handler, own, { maxFrameBytes, ...options } = {}) {
  const web = new HttpServer().get('/', upgrade(handler, options));
  const { url } = own(await listen('memory://sockets', { protocols: [web] }));
  return own(await connectWebSocket('ws://h/', { socketUrl: url, maxFrameBytes, ...options }));
}

async function lengthAtServer(size, own, options) {
  const measure = (socket) => socket.onMessage((message) => socket.send(`${message.length}`));
  const socket = await connect(measure, own, options);
  socket.send(Buffer.alloc(size));
  for await (const length of socket) return Number(length);
  return `close ${(await socket.closed).code}`;
}

export default [
  ...[
    ['in one frame', {}],
    ['in fragments', { maxFrameBytes: 512 }],
    ['after inflating', { perMessageDeflate: true }],
  ].map(([how, options]) => ({
    name: `maxMessageBytes, ${how}`,
    limit: 16 * MIB,
    past: 'close 1009',
    attempt: (size, { own }) => lengthAtServer(size, own, options),
  })),
  {
    name: 'maxMessageBytes of a client',
    limit: 16 * MIB,
    past: 'close 1009',
    async attempt(size, { own }) {
      let far;
      const socket = await connect((each) => (far = each).send(Buffer.alloc(size)), own);
      for await (const message of socket) return message.length;
      return `close ${(await far.closed).code}`;
    },
  },
  {
    name: 'the fragments of a message',
    limit: 65_536,
    past: 'close 1008',
    attempt: (count, { own }) => lengthAtServer(count, own, { maxFrameBytes: 1 }),
  },
  {
    name: 'maxBehindBytes',
    limit: 16 * MIB,
    within: 'goes on',
    past: 'close 1013',
    async attempt(size, { own }) {
      const room = new Channel();
      const socket = await connect((member) => room.add(member), own);
      const FRAME_HEAD_BYTES = 10;
      room.send(Buffer.alloc(size - FRAME_HEAD_BYTES));
      room.send('goes on');
      for await (const message of socket) if (typeof message === 'string') return message;
      return `close ${(await socket.closed).code}`;
    },
  },
];
