// Node's own HTTP/2 client, as the peer of our server.
import { once } from 'node:events';
import { connect, type ClientHttp2Session, type OutgoingHttpHeaders } from 'node:http2';
import { pipeline, Readable } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import { onTestFinished } from 'vitest';

const DECODERS: Record<string, any> = {
  br: createBrotliDecompress,
  gzip: createGunzip,
  deflate: createInflate,
};

export function http2Session(port: number, options = {}) {
  const session = connect(`http://127.0.0.1:${port}`, { maxSessionMemory: 100, ...options }).on(
    'error',
    () => {},
  );
  onTestFinished(() => session.destroy());
  return session;
}

/** Opens a stream whose errors are left to `rstCode`. */
export function openStream(
  session: ClientHttp2Session,
  path: string,
  fields: OutgoingHttpHeaders = {},
) {
  const stream = session.request({ ':path': path, ...fields }).on('error', () => {});
  const closed = new Promise<number>((resolve) =>
    stream.on('close', () => resolve(stream.rstCode)),
  );
  const head = new Promise<any>((resolve) => stream.on('response', resolve));
  return Object.assign(stream, { closedWith: closed, head });
}

/** As `fetch`, but it follows no redirect. */
export async function fetchOver(session: ClientHttp2Session, url: string, init: RequestInit = {}) {
  const request = new Request(url, init);
  const isCounted = request.body && !(init.body instanceof ReadableStream);
  const bytes = isCounted ? Buffer.from(await request.arrayBuffer()) : undefined;
  const stream = session.request(
    {
      ':method': request.method,
      ':path': url.replace(/^http:\/\/[^/]+/, ''),
      ...Object.fromEntries(request.headers),
      ...(bytes && { 'content-length': bytes.length }),
    },
    { endStream: !request.body },
  );
  if (bytes) stream.end(bytes);
  else if (request.body) Readable.fromWeb(request.body as any).pipe(stream);
  const [{ ':status': status, ...fields }] = await once(stream, 'response');
  const headers = Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, `${value}`] as [string, string]),
  );
  const decoder = DECODERS[fields['content-encoding']]?.();
  const body = decoder ? pipeline(stream, decoder, () => {}) : stream;
  const isBodiless = status === 204 || status === 304;
  return new Response(isBodiless ? null : ReadableStream.from(body), { status, headers });
}
