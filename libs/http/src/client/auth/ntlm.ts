// The client's two messages of NTLMv2, as [MS-NLMP] defines them.
import { createHash, createHmac, randomBytes, type X509Certificate } from 'node:crypto';
import { FerruleError } from '@ferrule/base';

const SIGNATURE = Buffer.from('NTLMSSP\0');
// Unicode, request the target, NTLM, always sign, extended session security, version, 128 and 56 bits.
const FLAGS = 0xa2088205;
const VERSION = Buffer.of(10, 0, 0, 0, 0, 0, 0, 15);
const AUTHENTICATE_HEAD_BYTES = 88;
const INTEGRITY_CODE_OFFSET = 72;
const PAIR = { end: 0, flags: 6, timestamp: 7, channelBindings: 10 };
const HAS_INTEGRITY_CODE = 2;
const SECONDS_FROM_1601_TO_1970 = 11_644_473_600n;
const EMPTY = Buffer.alloc(0);

export const NEGOTIATE = Buffer.concat([
  SIGNATURE,
  uint32(1),
  uint32(FLAGS),
  Buffer.alloc(16),
  VERSION,
]);

/** The user may be written `DOMAIN\user`. The certificate ties the answer to one TLS server. */
export async function authenticate(
  challenge: Buffer,
  credentials: { user: string; password: string },
  certificate: X509Certificate | undefined,
): Promise<Buffer> {
  const { flags, serverNonce, pairs } = readChallenge(challenge);
  const [, domain = '', user = ''] = /^(?:(.*?)\\)?(.*)$/s.exec(credentials.user) ?? [];
  // Node's OpenSSL has no MD4.
  const { md4 } = await import('hash-wasm');
  const passwordHash = Buffer.from(await md4(utf16(credentials.password)), 'hex');
  const key = hmac(passwordHash, utf16(user.toUpperCase() + domain));

  const serverTime = pairs.get(PAIR.timestamp);
  if (serverTime)
    pairs.set(PAIR.flags, uint32((pairs.get(PAIR.flags)?.[0] ?? 0) | HAS_INTEGRITY_CODE));
  if (certificate) pairs.set(PAIR.channelBindings, channelBindings(certificate));
  const clientNonce = randomBytes(8);
  const blob = Buffer.concat([
    uint32(0x101),
    uint32(0),
    serverTime ?? now(),
    clientNonce,
    uint32(0),
    ...writePairs(pairs),
    uint32(0),
  ]);
  const proof = hmac(key, serverNonce, blob);
  const lanManager = serverTime
    ? Buffer.alloc(24)
    : Buffer.concat([hmac(key, serverNonce, clientNonce), clientNonce]);

  const message = layOut(
    [lanManager, Buffer.concat([proof, blob]), utf16(domain), utf16(user), EMPTY, EMPTY],
    flags,
  );
  if (serverTime)
    hmac(hmac(key, proof), NEGOTIATE, challenge, message).copy(message, INTEGRITY_CODE_OFFSET);
  return message;
}

function readChallenge(message: Buffer): {
  flags: number;
  serverNonce: Buffer;
  pairs: Map<number, Buffer>;
} {
  if (
    message.length < 32 ||
    !message.subarray(0, 8).equals(SIGNATURE) ||
    message.readUInt32LE(8) !== 2
  ) {
    throw new FerruleError('HTTP_AUTH_FAILED', "The server's NTLM challenge is malformed.");
  }
  const start = message.length < 48 ? message.length : message.readUInt32LE(44);
  const info = message.subarray(
    start,
    message.length < 48 ? start : start + message.readUInt16LE(40),
  );
  const pairs = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= info.length && info.readUInt16LE(at) !== PAIR.end;) {
    const end = at + 4 + info.readUInt16LE(at + 2);
    pairs.set(info.readUInt16LE(at), info.subarray(at + 4, end));
    at = end;
  }
  return { flags: message.readUInt32LE(20), serverNonce: message.subarray(24, 32), pairs };
}

function writePairs(pairs: Map<number, Buffer>): Buffer[] {
  return [
    ...[...pairs].flatMap(([id, value]) => [uint32(id + value.length * 0x10000), value]),
    uint32(PAIR.end),
  ];
}

/** Each field stands in the head as its length, that length again, and its offset. */
function layOut(fields: Buffer[], serverFlags: number): Buffer {
  let offset = AUTHENTICATE_HEAD_BYTES;
  const places = fields.flatMap(({ length }) => [
    uint32(length * 0x10001),
    uint32((offset += length) - length),
  ]);
  return Buffer.concat([
    SIGNATURE,
    uint32(3),
    ...places,
    uint32(serverFlags & FLAGS),
    VERSION,
    Buffer.alloc(16),
    ...fields,
  ]);
}

/** RFC 5929, 4.1, for a certificate that is signed with SHA-256 or less. */
function channelBindings(certificate: X509Certificate): Buffer {
  const data = Buffer.concat([
    Buffer.from('tls-server-end-point:'),
    createHash('sha256').update(certificate.raw).digest(),
  ]);
  return createHash('md5')
    .update(Buffer.concat([Buffer.alloc(16), uint32(data.length), data]))
    .digest();
}

function now(): Buffer {
  const time = Buffer.alloc(8);
  time.writeBigUInt64LE((BigInt(Date.now()) + 1000n * SECONDS_FROM_1601_TO_1970) * 10_000n);
  return time;
}

function hmac(key: Buffer, ...parts: Buffer[]): Buffer {
  return createHmac('md5', key).update(Buffer.concat(parts)).digest();
}

function utf16(text: string): Buffer {
  return Buffer.from(text, 'utf16le');
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}
