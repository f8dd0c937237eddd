import { randomBytes } from 'node:crypto';
import { Sender } from 'ws';
import { expectBytes, openMany, openSocket, read } from './sockets.js';

export async function openWebSocket(port, path = '/ws/echo') {
  const socket = await openSocket(port);
  const head = [
    `GET ${path} HTTP/1.1`,
    'Host: 127.0.0.1',
    'Connection: Upgrade',
    'Upgrade: websocket',
    'Sec-WebSocket-Version: 13',
    `Sec-WebSocket-Key: ${randomBytes(16).toString('base64')}`,
  ];
  socket.write(`${head.join('\r\n')}\r\n\r\n`);
  const answer = await read(socket, (bytes) => bytes.includes('\r\n\r\n'));
  if (!answer.includes('HTTP/1.1 101')) throw new Error(`No upgrade: ${answer}`);
  return socket;
}

export function echo({ connections = 32, window, bytes = 64 }) {
  return async (port) => {
    const senders = await openMany(connections, () => openWebSocket(port));
    return { senders, window, ...(await tryOnce(bytes, window, senders[0], [senders[0]])) };
  };
}

export function broadcast({ members, window }) {
  return async (port) => {
    const receivers = await openMany(members, () => openWebSocket(port, '/ws/listen'));
    const sender = await openWebSocket(port, '/ws/announce');
    const frames = await tryOnce(64, window, sender, receivers);
    return { senders: [sender], receivers, window, ...frames };
  };
}

async function tryOnce(bytes, window, sender, receivers) {
  const payload = randomBytes(bytes);
  const frame = (mask) =>
    Buffer.concat(Sender.frame(payload, { opcode: 2, fin: true, mask, readOnly: true }));
  const messages = Array.from({ length: window }, () => frame(true));
  const reply = frame(false);
  sender.write(messages[0]);
  await Promise.all(receivers.map((receiver) => expectBytes(receiver, reply)));
  return { messages, reply: { length: reply.length, start: reply.subarray(0, 8) } };
}
