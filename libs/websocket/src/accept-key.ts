import { createHash } from 'node:crypto';

// RFC 6455, 1.3.
const KEY_SUFFIX = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';

/** What a server answers to a client's key, to show that it speaks WebSocket. */
export function acceptKeyFor(key: string): string {
  return createHash('sha1')
    .update(key + KEY_SUFFIX)
    .digest('base64');
}
