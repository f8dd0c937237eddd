import { generateKeyPairSync, randomBytes, sign, type KeyObject } from 'node:crypto';

const der = (tag: number, ...parts: Buffer[]) => {
  const body = Buffer.concat(parts);
  const { length: n } = body;
  const length = n < 128 ? [n] : n < 256 ? [0x81, n] : [0x82, n >> 8, n & 0xff];
  return Buffer.concat([Buffer.of(tag, ...length), body]);
};
const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const oid = (hex: string) => der(6, Buffer.from(hex, 'hex'));
const named = (name: string) =>
  sequence(der(0x31, sequence(oid('550403'), der(12, Buffer.from(name)))));
const day = (offset: number) => {
  const time = new Date(Date.now() + offset * 86_400_000).toISOString();
  return der(0x17, Buffer.from(`${time.replace(/\D/g, '').slice(2, 14)}Z`));
};
const ECDSA_SHA256 = sequence(oid('2a8648ce3d040302'));

function makeCertificate(
  name: string,
  extension: Buffer,
  issuer?: { name: string; key: KeyObject },
) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const signer = issuer ?? { name, key: privateKey };
  const body = sequence(
    der(0xa0, der(2, Buffer.of(2))),
    der(2, Buffer.of(1), randomBytes(8)),
    ECDSA_SHA256,
    named(signer.name),
    sequence(day(-1), day(2)),
    named(name),
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(extension)),
  );
  const signed = sequence(
    body,
    ECDSA_SHA256,
    der(3, Buffer.of(0), sign('sha256', body, signer.key)),
  );
  const lines = signed.toString('base64').replace(/.{1,64}/g, '$&\n');
  return { privateKey, cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n` };
}

/** A fresh authority. What it issues is also valid for 127.0.0.1. */
export function makeAuthority(name = 'Test authority') {
  const isAuthority = sequence(oid('551d13'), der(4, sequence(der(1, Buffer.of(0xff)))));
  const root = makeCertificate(name, isAuthority);
  return {
    ca: root.cert,
    issue(host: string) {
      const names = sequence(der(0x82, Buffer.from(host)), der(0x87, Buffer.of(127, 0, 0, 1)));
      const extension = sequence(oid('551d11'), der(4, names));
      const { privateKey, cert } = makeCertificate(host, extension, { name, key: root.privateKey });
      return { cert, key: privateKey.export({ type: 'pkcs8', format: 'pem' }) as string };
    },
  };
}
