import { STATUS_CODES } from 'node:http';
import type { HttpHeaders } from '@ferrule/http';
import { BYTES, isFramingField, JSON_TYPE, TEXT } from '@ferrule/http/internal';
import type { NativeResponse } from '../native.js';

const HANDSHAKE_FIELD = /^(upgrade|sec-websocket-(accept|protocol|extensions))$/;

// The usual heads, as bytes for one call. The engine writes what it is given for a status as it is.
const READY_HEADS = new Map<string | undefined, ArrayBuffer>(
  [JSON_TYPE, TEXT, BYTES].map((type) => [
    type,
    Uint8Array.from(Buffer.from(`200 OK\r\ncontent-type: ${type}`)).buffer,
  ]),
);

/** Call it corked. The engine adds the date, the framing and the fields of a handshake itself. */
export function writeHead(
  response: NativeResponse,
  status: number,
  headers: HttpHeaders | undefined,
  type: string | undefined,
): void {
  const ready = status === 200 && !headers && READY_HEADS.get(type);
  if (ready) return response.writeStatus(ready);
  if (status !== 200) response.writeStatus(`${status} ${STATUS_CODES[status] ?? ''}`);
  if (headers) writeFields(response, headers, status === 101);
  if (type !== undefined && !headers?.has('content-type'))
    response.writeHeader('content-type', type);
}

function writeFields(response: NativeResponse, headers: HttpHeaders, isHandshake: boolean): void {
  for (const [name, value] of headers) {
    if (isFramingField(name) || name === 'date' || (isHandshake && HANDSHAKE_FIELD.test(name)))
      continue;
    // The engine would write a string as UTF-8.
    response.writeHeader(name, /[\x80-\xff]/.test(value) ? Buffer.from(value, 'latin1') : value);
  }
}
