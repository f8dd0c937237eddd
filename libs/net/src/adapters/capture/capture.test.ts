import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { capture, tls } from '../../index.js';
import { checkAdapter, connectionPair } from '../../testing/index.js';
import { bytes, coded, echo, exchange, recordingLog } from '../../wire.fixture.js';
import { makeAuthority } from '../tls/certificates.fixture.js';

function tempFile() {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, 'dump.pcap');
}

async function talk(options: Parameters<typeof connectionPair>[0], text: string) {
  const [near, far] = connectionPair(options);
  void echo.accept(far);
  expect(await exchange(near, text)).toBe(text);
  await near.closed;
}

test('holds plaintext above TLS and ciphertext beneath it, for its owner alone', async () => {
  const { ca, issue } = makeAuthority();
  const [beneath, above] = [tempFile(), tempFile()];
  const nearAdapters = [capture(beneath), tls({ ca }), capture(above)];
  await talk({ nearAdapters, farAdapters: [tls(issue('localhost'))] }, 'the secret');
  expect([beneath, above].map((file) => readFileSync(file).includes('the secret'))).toEqual([
    false,
    true,
  ]);
  expect(statSync(above).mode & 0o077).toBe(0);
});

test('copies bytes before a receiver changes them', async () => {
  const file = tempFile();
  const [near, far] = connectionPair({ farAdapters: [capture(file)] });
  far.listen({ onData: (data) => data.fill(0) });
  await exchange(near, 'masked');
  await far.closed;
  expect(readFileSync(file).includes(bytes('masked'))).toBe(true);
});

test('stops at its limit with one warning, and the traffic goes on', async () => {
  const file = tempFile();
  const { log, lines } = recordingLog();
  await talk({ log, nearAdapters: [capture(file, { maxFileBytes: 1000 })] }, 'x'.repeat(2000));
  expect(statSync(file).size).toBeLessThanOrEqual(1000);
  expect(lines.map(({ message }) => message)).toEqual([expect.stringContaining('maxFileBytes')]);
});

test('a file that cannot be written is an error at once', () => {
  expect(() => capture(join(tempFile(), 'none', 'x'))).toThrow(coded('NET_CAPTURE_FAILED'));
});

test('keeps the contract', async () => {
  await expect(checkAdapter(capture(tempFile()))).resolves.toBeUndefined();
});
