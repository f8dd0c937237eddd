/** What a request's content type says of how the call is carried. */
export interface Dialect {
  contentType: string;
  protocol: 'grpc' | 'grpc-web';
  /** Protobuf's binary form. Otherwise the messages are JSON. */
  isBinary: boolean;
  /** The whole body is in Base64, for browsers that cannot stream bytes. */
  isBase64: boolean;
}

const DIALECTS = new Map<string, Dialect>();
for (const family of ['grpc', 'grpc-web', 'grpc-web-text']) {
  for (const format of ['', '+proto', '+json']) {
    const contentType = `application/${family}${format}`;
    DIALECTS.set(contentType, {
      contentType,
      protocol: family === 'grpc' ? 'grpc' : 'grpc-web',
      isBinary: format !== '+json',
      isBase64: family === 'grpc-web-text',
    });
  }
}

/** Absent for Connect's own protocol. */
export function dialectOf(type: string = ''): Dialect | undefined {
  return DIALECTS.get(type) ?? DIALECTS.get(type.replace(/\s*;.*/, '').toLowerCase());
}

/** Each group of four characters stands alone, and a sender may pad after any of them. */
export async function* fromBase64(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void, void> {
  let rest = '';
  for await (const bytes of body) {
    const text = rest + bytes.toString('latin1').replace(/\s/g, '');
    const whole = text.length - (text.length % 4);
    rest = text.slice(whole);
    const runs = text.slice(0, whole).split(/=+/);
    yield Buffer.concat(runs.map((run) => Buffer.from(run, 'base64')));
  }
  yield Buffer.from(rest, 'base64');
}
