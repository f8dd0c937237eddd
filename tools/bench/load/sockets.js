import { once } from 'node:events';
import { connect } from 'node:net';

const OPENED_AT_ONCE = 64;
const REPLY_TIMEOUT_MS = 30_000;

export async function openSocket(port) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  await once(socket, 'connect');
  return socket;
}

/** Calls `open` for each index, a few at a time, so that no server's backlog overflows. */
export async function openMany(count, open) {
  const sockets = [];
  while (sockets.length < count) {
    const length = Math.min(OPENED_AT_ONCE, count - sockets.length);
    sockets.push(
      ...(await Promise.all(Array.from({ length }, (_, i) => open(sockets.length + i)))),
    );
  }
  return sockets;
}

/** Reads until `isWhole` accepts what has come. */
export function read(socket, isWhole) {
  return new Promise((resolve, reject) => {
    let bytes = Buffer.alloc(0);
    const timer = setTimeout(() => reject(new Error('No whole reply came.')), REPLY_TIMEOUT_MS);
    socket.once('error', reject).on('data', function onData(chunk) {
      if (!isWhole((bytes = Buffer.concat([bytes, chunk])))) return;
      clearTimeout(timer);
      socket.off('error', reject).off('data', onData);
      resolve(bytes);
    });
  });
}

/** A server that is fast because it answers wrongly must not be measured. */
export async function expectBytes(socket, expected) {
  const bytes = await read(socket, ({ length }) => length >= expected.length);
  if (!bytes.equals(expected)) throw new Error(`Wrong reply: ${bytes.toString('hex', 0, 64)}`);
}
