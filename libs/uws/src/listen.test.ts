import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HttpClient, HttpServer } from '@ferrule/http';
import { upgrade } from '@ferrule/websocket';
import { expect, onTestFinished, test } from 'vitest';
import { makeAuthority } from '../../net/src/adapters/tls/certificates.fixture.js';
import { hasNative } from './engines.fixture.js';
import { listenUws } from './index.js';

const URL = 'tcp://127.0.0.1:0';
const web = new HttpServer().get('/', (request) => request.scheme);

test.each<[string, string, object]>([
  ['the option adapters', URL, { adapters: [] }],
  ['the option tls.key', URL, { tls: { key: '' } }],
  ['protocols other than one HttpServer', URL, { protocols: [web, { accept() {} }] }],
  ['unix:/a.sock', 'unix:/a.sock', {}],
  [
    'a maxMessageBytes above its own',
    URL,
    {
      protocols: [
        new HttpServer().get(
          '/',
          upgrade(() => {}, { maxMessageBytes: 1e8 }),
        ),
      ],
    },
  ],
  [
    'the option headTimeoutMs, the method PROPFIND, fallback',
    URL,
    {
      protocols: [
        new HttpServer({ headTimeoutMs: 1 })
          .route('propfind', '/', () => '')
          .fallback(createServer()),
      ],
    },
  ],
])('refuses %s by name', async (name, url, options) => {
  await expect(listenUws(url, { protocols: [web], ...options })).rejects.toMatchObject({
    code: 'UWS_UNSUPPORTED',
    message: expect.stringContaining(`does not support ${name}.`),
  });
});

test.skipIf(!(await hasNative()))('serves TLS, and closes with its HttpServer', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'ferrule-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const authority = makeAuthority();
  const { key, cert } = authority.issue('localhost');
  const tls = { keyFile: join(folder, 'key'), certFile: join(folder, 'cert') };
  await expect(listenUws('tls://127.0.0.1:0', { protocols: [web], tls })).rejects.toThrow(
    /readable PEM files/,
  );
  writeFileSync(tls.keyFile, key);
  writeFileSync(tls.certFile, cert);
  const { port } = await listenUws('tls://127.0.0.1:0', { protocols: [web], tls });
  await using client = new HttpClient({ tls: { ca: authority.ca } });
  expect(await (await client.request(`https://127.0.0.1:${port}`)).text()).toBe('https');
  await web.close();
  await expect(client.request(`https://127.0.0.1:${port}`)).rejects.toMatchObject({
    code: 'NET_CONNECT_FAILED',
  });
});
