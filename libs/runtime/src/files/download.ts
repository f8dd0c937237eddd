import { extname } from 'node:path';
import { HttpError, type HttpRequest, type HttpResponse } from '@ferrule/http';
import { contentType } from 'mime-types';
import type { FileStore, StoredFile } from './file-store.js';

// What a browser shows without running anything. SVG can hold scripts.
const SHOWN_INLINE = /^(image\/(png|jpeg|gif|webp|avif)$|audio\/|video\/|text\/plain;)/;
const PLAYED = /^(audio|video)\//;

export function download(
  store: FileStore,
  file: StoredFile,
  request: HttpRequest,
  response: HttpResponse,
): unknown {
  const ranges = request.ranges(file.size);
  if (ranges?.length === 0) {
    response.headers.set('content-range', `bytes */${file.size}`);
    throw new HttpError(416, `The file has ${file.size} bytes.`);
  }
  const range = ranges?.length === 1 ? ranges[0] : undefined;
  const { start, end } = range ?? { start: 0, end: file.size - 1 };
  if (range) {
    response.status = 206;
    response.headers.set('content-range', `bytes ${start}-${end}/${file.size}`);
  }
  response.length = end + 1 - start;
  response.headers
    .set('content-type', servedType(file.name))
    .set('content-disposition', disposition(file.name))
    .set('content-security-policy', policy(file.name))
    .set('x-content-type-options', 'nosniff')
    .set('referrer-policy', 'no-referrer')
    .set('cache-control', 'private, no-cache, no-transform')
    .set('accept-ranges', 'bytes');
  return request.method === 'HEAD' ? undefined : store.read(file.id, start, end);
}

/** No page can load an upload as its script or style, which a policy of 'self' would allow. */
function servedType(name: string): string {
  const type = contentType(extname(name));
  return !type || /script|\/css|\/wasm/.test(type) ? 'application/octet-stream' : type;
}

/**
 * Should a browser show an uploaded page all the same, it has no scripts and an origin of its own.
 * A browser's player fetches its file anew, which it may do only from the app's origin.
 */
function policy(name: string): string {
  return PLAYED.test(servedType(name)) ? 'sandbox allow-same-origin allow-downloads' : 'sandbox';
}

function disposition(name: string): string {
  const kind = SHOWN_INLINE.test(servedType(name)) ? 'inline' : 'attachment';
  const encoded = encodeURIComponent(name).replace(
    /['()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16)}`,
  );
  return `${kind}; filename="${name.replace(/[^ -~]|["\\%/]/g, '_')}"; filename*=UTF-8''${encoded}`;
}
