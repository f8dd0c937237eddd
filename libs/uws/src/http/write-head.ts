import { STATUS_CODES } from 'node:http';
import type { HttpHeaders } from '@ferrule/http';
import { isFramingField } from '@ferrule/http/internal';
import type { NativeResponse } from '../native.js';

const HANDSHAKE_FIELD = /^(upgrade|sec-websocket-(accept|protocol|extensions))$/;

/** Call it corked. The engine adds the date, the framing and the fields of a handshake itself. */
export function writeHead(
  response: NativeResponse,
  status: number,
  headers: HttpHeaders | undefined,
  type: string | undefined,
): void {
  if (status !== 200) response.writeStatus(`${status} ${STATUS_CODES[status] ?? ''}`);
  for (const [name, value] of headers ?? []) {
    if (isFramingField(name) || name === 'date' || (status === 101 && HANDSHAKE_FIELD.test(name)))
      continue;
    if (name === 'content-type') type = undefined;
    // The engine would write a string as UTF-8.
    response.writeHeader(name, /[\x80-\xff]/.test(value) ? Buffer.from(value, 'latin1') : value);
  }
  if (type !== undefined) response.writeHeader('content-type', type);
}
