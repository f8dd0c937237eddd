import { expect } from 'vitest';
import { bytesTest } from '../../../../../tools/fuzz/index.js';
import { authenticate } from './ntlm.js';

// The head, whose last field points at the pairs: a domain, a time, flags and the end.
const CHALLENGE =
  `NTLMSSP\0\x02\0\0\0${'\0'.repeat(8)}\x05\x82\x88\xa2nonce678${'\0'.repeat(8)}\x1e\0\x1e\0\x30\0\0\0` +
  '\x02\0\x02\0D\0\x07\0\x08\0time5678\x06\0\x04\0\x01\0\0\0\0\0\0\0';

bytesTest(
  'a damaged challenge is refused with a code, or gets an answer whose fields fill it',
  { samples: [CHALLENGE], words: ['\xff\xff', '\x07\0\0\0', '\x06\0\0\0'], runs: 250 },
  async (bytes) => {
    const answer = await authenticate(bytes, { user: 'D\\ann', password: 'p' }, undefined).catch(
      (error) => error,
    );
    if (answer instanceof Error) return expect(answer).toMatchObject({ code: 'HTTP_AUTH_FAILED' });
    const fields = [12, 20, 28, 36, 44, 52].map((at) =>
      answer.subarray(answer.readUInt32LE(at + 4)).subarray(0, answer.readUInt16LE(at)),
    );
    expect(Buffer.concat(fields).equals(answer.subarray(88))).toBe(true);
    expect(fields.slice(2, 4).map((field) => field.toString('utf16le'))).toEqual(['D', 'ann']);
  },
);
