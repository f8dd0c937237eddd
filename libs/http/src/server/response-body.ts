import { FerruleError } from '@ferrule/base';
import type { HttpResponse } from './response.js';

export const TEXT = 'text/plain; charset=utf-8';
export const JSON_TYPE = 'application/json; charset=utf-8';
export const BYTES = 'application/octet-stream';

export type ResponseBody =
  | { whole: string | Buffer; type: string | undefined; stream?: undefined }
  | { stream: AsyncIterable<unknown> };

const NO_BODY: ResponseBody = { whole: '', type: undefined };

/** What a handler's result means as a body. */
export function toBody(result: unknown, response: HttpResponse): ResponseBody {
  if (result === undefined) return NO_BODY;
  if (typeof result === 'string') return { whole: result, type: TEXT };
  if (typeof result === 'object' && result !== null) {
    if (Symbol.asyncIterator in result) return { stream: result as AsyncIterable<unknown> };
    // By its tag, because naming `Response` would load all of fetch.
    const tag = (result as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
    if (tag === 'Response') return adopt(result as Response, response);
    if (tag !== undefined && (ArrayBuffer.isView(result) || result instanceof ArrayBuffer)) {
      return { whole: toBuffer(result), type: BYTES };
    }
  }
  return { whole: toJson(result), type: JSON_TYPE };
}

export function toBuffer(chunk: unknown): Buffer {
  if (typeof chunk === 'string') return Buffer.from(chunk);
  if (chunk instanceof ArrayBuffer) return Buffer.from(chunk);
  if (ArrayBuffer.isView(chunk))
    return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  const message = `A piece of a body must be a string or bytes, not of type ${typeof chunk}.`;
  throw new FerruleError('HTTP_INVALID_BODY', message);
}

function toJson(value: unknown): string {
  let json: string | undefined;
  try {
    json = JSON.stringify(value);
  } catch {
    // A replacer slows every value down, so it is used only after a bigint has been met.
    json = JSON.stringify(value, (_, each: unknown) =>
      typeof each === 'bigint' ? String(each) : each,
    );
  }
  if (json !== undefined) return json;
  throw new FerruleError('HTTP_INVALID_BODY', `A handler's result cannot be a ${typeof value}.`);
}

function adopt(source: Response, response: HttpResponse): ResponseBody {
  response.status = source.status;
  for (const [name, value] of source.headers) {
    response.headers[name === 'set-cookie' ? 'append' : 'set'](name, value);
  }
  // What fetch has received, it has also decompressed.
  if (source.url !== '' && source.headers.has('content-encoding')) {
    response.headers.delete('content-encoding');
    response.headers.delete('content-length');
  }
  return source.body ? { stream: source.body } : NO_BODY;
}
