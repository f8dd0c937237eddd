import { X509Certificate } from 'node:crypto';
import { invalidOption } from '../../errors.js';

type Option = 'key' | 'cert' | 'ca';

const BEGIN = /-----BEGIN ?/;
const BLOCK = /^([A-Z\d ]+)-----([^]*?)-----END[A-Z\d ]+-----/;
const ENCRYPTION = /^\s*(Proc-Type: \S+)\s+(DEK-Info: \S+)/;
// How DER and PFX start.
const ASN1_SEQUENCE = '0';

/** Reads PEM as people save and paste it. OpenSSL would skip a bad `ca` without a word. */
export function readPem(option: Option, pem: string | Buffer): string {
  // PEM is ASCII, so all that UTF-16 and a byte order mark add can go.
  const text = pem
    .toString('latin1')
    .replace(/[^\t\n\r -~\xa0]/g, '')
    .replace(/\xa0|\\[rn]/g, ' ');
  const blocks = text
    .split(BEGIN)
    .slice(1)
    .map((block) => {
      const [, label, body = ''] = BLOCK.exec(block) ?? [];
      if (label) return { label, body };
      throw invalidOption(`The TLS ${option} is cut short: a BEGIN has no END. Copy it again.`);
    });
  const kind = option === 'key' ? 'PRIVATE KEY' : 'CERTIFICATE';
  const wanted = blocks.filter(({ label }) => label.endsWith(kind)).map(toPem);
  if (wanted.length === 0) throw invalidOption(explainNone(option, kind, text, blocks[0]?.label));
  if (option !== 'key') wanted.forEach((each, i) => checkCertificate(each, i + 1, option));
  return wanted.join('');
}

function toPem({ label, body }: { label: string; body: string }): string {
  const [found = '', ...fields] = ENCRYPTION.exec(body) ?? [];
  const base64 = body.slice(found.length).replace(/\s/g, '');
  const lines = [...fields, ...(found ? [''] : []), ...(base64.match(/.{1,64}/g) ?? [])];
  return `-----BEGIN ${label}-----\n${lines.join('\n')}\n-----END ${label}-----\n`;
}

function checkCertificate(pem: string, number: number, option: Option): void {
  try {
    new X509Certificate(pem);
  } catch (cause) {
    const message = `Certificate ${number} of the TLS ${option} is damaged. Copy it again.`;
    throw invalidOption(message, cause);
  }
}

function explainNone(option: Option, kind: string, text: string, other?: string): string {
  if (other) return `The TLS ${option} holds no ${kind}, but a ${other}. Give the other file.`;
  if (text.startsWith(ASN1_SEQUENCE))
    return `The TLS ${option} is binary, such as DER or PFX. Convert it to PEM, as openssl can.`;
  return `The TLS ${option} holds no ${kind} in PEM form. Give a file's text, not its name.`;
}
