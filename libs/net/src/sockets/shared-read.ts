import { Socket, type OnReadOpts, type SocketConstructorOpts } from 'node:net';

const READ_BYTES = 64 * 1024;
// Up to this length, a loop copies faster than a call into Node's native code.
const SHORT_READ_BYTES = 128;

let readBuffer: Buffer | undefined;

/** Makes an accepted, paused socket read into one shared buffer. Node allocates 64 KiB per read. */
export function withSharedRead(accepted: Socket): Socket {
  // A server takes no `onread`, so the handle moves to a socket that does, as in Node's `cluster`.
  const holder = accepted as Socket & { _handle?: { useUserBuffer?: unknown } | null };
  const handle = holder._handle;
  if (typeof handle?.useUserBuffer !== 'function') return accepted.resume();
  holder._handle = null;
  accepted.destroy();
  const buffer = (readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES));
  const onread: OnReadOpts = {
    buffer,
    callback(length) {
      socket.emit('data', copyOf(buffer, length));
      return true;
    },
  };
  const socket = new Socket({ handle, onread, allowHalfOpen: true } as SocketConstructorOpts);
  return socket;
}

function copyOf(buffer: Buffer, length: number): Buffer {
  const copy = Buffer.allocUnsafe(length);
  if (length > SHORT_READ_BYTES) buffer.copy(copy, 0, 0, length);
  else for (let i = 0; i < length; i++) copy[i] = buffer[i] as number;
  return copy;
}
