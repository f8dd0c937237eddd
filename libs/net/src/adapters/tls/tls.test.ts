import { createPrivateKey, X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { Adapter, dial, lines, tls } from '../../index.js';
import type { Connection, ListenOptions, Protocol, TlsOptions } from '../../index.js';
import { checkAdapter, connectionPair } from '../../testing/index.js';
import {
  bytes,
  coded,
  echo,
  exchange,
  readAll,
  readOne,
  readText,
  serve,
} from '../../wire.fixture.js';
import { makeAuthority } from './certificates.fixture.js';

const { ca, issue } = makeAuthority();
const identity = issue('localhost');
const subject = (connection: Connection) => connection.info.tls?.peerCertificate?.subject;
const tellsPeer: Protocol = {
  accept: (c) => (
    c.send(bytes(`${c.info.secure} ${subject(c)} ${c.info.tls?.authorized}`)),
    c.end()
  ),
};

describe.each([
  ['on the socket', []],
  ['above another adapter', [() => new Adapter()]],
])('TLS %s', (_, beneath) => {
  const host = async (options: TlsOptions, more: Partial<ListenOptions> = {}) =>
    (await serve({ adapters: [...beneath, tls(options)], ...more })).port;
  const call = (port: number, options?: TlsOptions) =>
    dial(`tls://127.0.0.1:${port}`, { adapters: beneath, tls: options });

  test('carries data both ways across a half-close, and counts the bytes on the wire', async () => {
    const client = await call(await host(identity), { ca });
    const text = 'x'.repeat(1_000_000);
    expect((await exchange(client, text)) === text).toBe(true);
    expect(await client.closed).toBeUndefined();
    expect(client.info).toMatchObject({
      secure: true,
      tls: { version: 'TLSv1.3', authorized: true },
    });
    expect(Math.min(client.bytesSent, client.bytesReceived)).toBeGreaterThan(1_001_000);
  });

  test('a server that ends its side in onData still gets the rest', async () => {
    let size = 0;
    let closed: Promise<unknown> | undefined;
    const accept = (c: Connection) => {
      closed = c.closed;
      c.listen({ onData: (data) => ((size += data.length), c.end()) });
    };
    await exchange(
      await call(await host(identity, { protocols: [{ accept }] }), { ca }),
      'x'.repeat(60_000),
    );
    expect([await closed, size]).toEqual([undefined, 60_000]);
  });

  test('verifies the authority and the name unless told not to', async () => {
    const port = await host(identity);
    await expect(call(port)).rejects.toEqual(coded('NET_TLS_CERTIFICATE'));
    await expect(call(port, { ca, servername: 'other.test' })).rejects.toEqual(
      coded('NET_TLS_CERTIFICATE'),
    );
    expect((await call(port, { rejectUnauthorized: false })).info.tls?.authorized).toBe(false);
  });

  test('chooses the certificate by SNI', async () => {
    const sni = { 'A.test': issue('a.test'), '*.b.test': issue('*.b.test') };
    const port = await host({ ...identity, sni });
    const names = ['a.test', 'x.b.test', 'localhost'];
    const clients = await Promise.all(names.map((servername) => call(port, { ca, servername })));
    expect(clients.map(subject)).toEqual(['CN=a.test', 'CN=*.b.test', 'CN=localhost']);
  });

  test('chooses the protocol by ALPN before the client says anything', async () => {
    const protocols = [
      { ...echo, alpn: 'echo' },
      { ...tellsPeer, alpn: ['x', 'peer'], matches: () => 'no' as const },
    ];
    const client = await call(await host(identity, { protocols }), { ca, alpn: ['h9', 'peer'] });
    expect([client.info.alpn, await readText(client)]).toEqual(['peer', 'true undefined false']);
  });

  test.each(['TLSv1.2', 'TLSv1.3'] as const)(
    'lets in only clients that the authority signed (%s)',
    async (maxVersion) => {
      const port = await host(
        { ...identity, ca, requestCert: true, maxVersion },
        { protocols: [tellsPeer] },
      );
      const answer = (options: TlsOptions) =>
        call(port, { ca, ...options })
          .then(readText)
          .catch(() => '');
      expect(await answer(issue('pump-1'))).toBe('true CN=pump-1 true');
      expect(await answer({})).toBe('');
      expect(await answer(makeAuthority().issue('pump-1'))).toBe('');
    },
  );

  test('serves a new certificate without a restart, and keeps the old if the new is bad', async () => {
    const secure = tls(identity);
    const { port } = await serve({ adapters: [...beneath, secure] });
    const before = await call(port, { ca });
    secure.update(issue('renewed'));
    expect(() => secure.update({ key: identity.key })).toThrow(/does not belong/);
    expect(subject(await call(port, { ca }))).toBe('CN=renewed');
    expect(await exchange(before, 'still here')).toBe('still here');
  });

  test('serves plaintext beside TLS only when optional', async () => {
    const port = await host({ ...identity, optional: true });
    expect(await exchange(await call(port, { ca }), 'secret')).toBe('secret');
    expect(await exchange(await dial(`tcp://127.0.0.1:${port}`), 'plain')).toBe('plain');
    expect(await exchange(await dial(`tcp://127.0.0.1:${await host(identity)}`), 'plain')).toBe('');
  });

  test('optional TLS gives a silent client to a protocol that speaks first', async () => {
    const port = await host(
      { ...identity, optional: true },
      { protocols: [tellsPeer], silenceMs: 10 },
    );
    expect(await readText(await dial(`tcp://127.0.0.1:${port}`))).toBe('false undefined undefined');
  });

  test('a server that does not speak TLS is a coded error', async () => {
    const { port } = await serve({
      protocols: [{ accept: (c) => c.send(bytes('220 ready\r\n')) }],
    });
    await expect(call(port, { ca })).rejects.toMatchObject({
      code: expect.stringMatching(/^NET_TLS_/),
    });
  });
});

describe('starting in mid-stream', () => {
  const upgrading: Protocol = {
    async accept(connection) {
      const text = connection.use(lines());
      for await (const line of text) {
        text.send(`${line} ${connection.info.secure}`);
        if (line === 'STARTTLS') text.insert(tls(identity));
      }
    },
  };

  test('protects what follows, and holds what is sent during the handshake', async () => {
    const text = (await dial((await serve({ protocols: [upgrading] })).url)).use(lines());
    text.send('STARTTLS');
    expect(await readOne(text)).toBe('STARTTLS false');
    const adapter = text.insert(tls({ ca }));
    text.send('early');
    await text.opened();
    expect(text.info.secure).toBe(true);
    expect(() => text.remove(adapter)).toThrow(/cannot be taken out/);
    text.end();
    expect(await readAll(text)).toEqual(['early true']);
  });

  test.each([false, true])(
    'refuses plaintext that was left over (with a layer between: %s)',
    async (between) => {
      const [near, far] = connectionPair();
      const middle = between ? far.insert(new Adapter()) : undefined;
      const text = far.use(lines());
      near.send(bytes('STARTTLS\nDELETE\n'));
      await readOne(text);
      text.insert(tls(identity), { below: middle });
      await expect(readAll(text)).rejects.toEqual(coded('NET_TLS_PLAINTEXT'));
    },
  );
});

describe('options', () => {
  test.each<[string, (pem: string) => string | Buffer]>([
    ['CRLF and a BOM', (pem) => Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`)],
    ['a BOM in a string', (pem) => `\ufeff${pem}`],
    ['UTF-16', (pem) => Buffer.from(`\ufeff${pem}`, 'utf16le')],
    ['padding and empty lines', (pem) => pem.replace(/^|\n/g, ' \n\n  ')],
    ['spaces for its line ends', (pem) => pem.replaceAll('\n', ' ')],
    ['written-out line ends, in quotes', (pem) => JSON.stringify(pem)],
    ['no-break spaces', (pem) => pem.replaceAll(' ', '\xa0')],
    ['a text around it', (pem) => `Bag Attributes\n  friendlyName: Zürich\n${pem}Regards`],
  ])('reads PEM with %s', async (_, save) => {
    const saved = { key: save(identity.key), cert: save(identity.cert) };
    const { url } = await serve({ tls: saved }, 'tls://127.0.0.1:0');
    expect(await exchange(await dial(url, { tls: { ca: save(ca) } }), 'hi')).toBe('hi');
  });

  test('reads every certificate of files that were joined without a line end', async () => {
    const { url } = await serve({ tls: identity }, 'tls://127.0.0.1:0');
    const joined = makeAuthority('Another').ca.trim() + ca;
    expect(await exchange(await dial(url, { tls: { ca: joined } }), 'hi')).toBe('hi');
  });

  test.each([
    [new X509Certificate(ca).raw, /ca is binary, such as DER or PFX/],
    [ca + ca.slice(0, 200), /ca is cut short/],
    [ca.slice(0, 200) + ca, /ca is cut short/],
    [ca + ca.replace(/\n.{64}\n/, '\n'), /Certificate 2 of the TLS ca is damaged/],
    [identity.key, /ca holds no CERTIFICATE, but a PRIVATE KEY/],
  ])('names what is wrong with an authority: %#', (saved, message) => {
    expect(() => tls({ ca: saved })).toThrow(message);
  });

  test.each(['pkcs8', 'sec1'] as const)(
    'reads an encrypted %s key, and says when it cannot',
    (type) => {
      const key = createPrivateKey(identity.key).export({
        type,
        format: 'pem',
        cipher: 'aes-128-cbc',
        passphrase: 'pw',
      });
      expect(() => tls({ ...identity, key, passphrase: 'pw' })).not.toThrow();
      expect(() => tls({ ...identity, key })).toThrow(/passphrase/);
    },
  );

  test('names what is missing or misplaced before any client comes', async () => {
    expect(() => tls({ ca: 'ca.pem' })).toThrow(/not its name/);
    expect(() => tls({ key: identity.key })).toThrow(/together/);
    expect(() => tls({ ...identity, optional: true, requestCert: true })).toThrow(/plaintext/);
    await expect(serve({}, 'tls://127.0.0.1:0')).rejects.toThrow(/needs key and cert/);
  });

  test('a secure scheme adds no second TLS to a list that places it', async () => {
    const { url } = await serve({ tls: identity }, 'tls://127.0.0.1:0');
    const client = await dial(url, { adapters: [tls({ ca }), () => new Adapter()] });
    expect([client.adapters.length, await exchange(client, 'hi')]).toEqual([2, 'hi']);
  });
});

test('keeps the contract in both roles', async () => {
  await expect(checkAdapter(tls({ ca }), { peer: [tls(identity)] })).resolves.toBeUndefined();
  await expect(
    checkAdapter(tls(identity), { peer: [tls({ ca })], role: 'server' }),
  ).resolves.toBeUndefined();
});
