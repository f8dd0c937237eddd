import { describe, expect, test } from 'vitest';
import { Adapter, dial, httpProxy, proxyProtocol, socks5, type AdapterEntry } from '../../index.js';
import { checkAdapter, connectionPair } from '../../testing/index.js';
import { bytes, coded, exchange, readText, serve } from '../../wire.fixture.js';

/** A peer that expects these bytes and gives these answers, in turn, and then passes everything. */
const scripted =
  (...script: [expected: string, answer: string][]): AdapterEntry =>
  () => {
    const steps = [...script];
    let heard = '';
    return new (class extends Adapter {
      override onOpen() {
        this.onData(bytes(''));
      }
      override onData(data: Buffer) {
        if (steps.length === 0) return this.above.onData(data);
        heard += data.toString('latin1');
        if (heard.length < steps[0]![0].length) return;
        const [expected, answer] = steps.shift()!;
        if (heard !== expected) throw new Error(`heard ${JSON.stringify(heard)}`);
        heard = '';
        this.below.send(bytes(answer));
        if (steps.length === 0) this.above.onOpen();
      }
    })();
  };

async function through(entry: AdapterEntry, peer: AdapterEntry, target: string, chunkBytes = 1) {
  const [near, far] = connectionPair({
    chunkBytes,
    target,
    nearAdapters: [entry],
    farAdapters: [peer],
  });
  far.end();
  return readText(near);
}

const GRANTED = '\x05\0\0\x01\0\0\0\0\0\0';
const TO_LOCALHOST = '\x05\x01\0\x03\x09localhost\0\x07';
const CONNECT = 'CONNECT localhost:7 HTTP/1.1\r\nHost: localhost:7\r\n\r\n';

describe('socks5', () => {
  test.each([
    ['tcp://bücher.test:258', '\x03\x12xn--bcher-kva.test\x01\x02', GRANTED],
    ['tcp://10.0.0.1:1', '\x01\x0a\0\0\x01\0\x01', '\x05\0\0\x03\x02ab\0\0'],
    ['tcp://[1::2]:1', `\x04\0\x01${'\0'.repeat(13)}\x02\0\x01`, `\x05\0\0\x04${'\0'.repeat(18)}`],
  ])('signs in, asks for %s, and keeps what follows the reply', async (target, address, reply) => {
    const proxy = scripted(
      ['\x05\x02\0\x02', '\x05\x02'],
      ['\x01\x03ann\x03p@w', '\x01\0'],
      [`\x05\x01\0${address}`, `${reply}hello`],
    );
    for (const size of [1, 1000]) {
      expect(await through(socks5('socks5://ann:p%40w@proxy'), proxy, target, size)).toBe('hello');
    }
  });

  test.each<[RegExp, ...[string, string][]]>([
    [/wants a user name/, ['\x05\x01\0', '\x05\xff']],
    [/does not speak SOCKS5/, ['\x05\x01\0', 'HTTP/1.1 400']],
    [/does not speak SOCKS5/, ['\x05\x01\0', '\x05\0'], [TO_LOCALHOST, '\x05\0\0\x02\0\0\0']],
    [/localhost port 7: nothing listens/, ['\x05\x01\0', '\x05\0'], [TO_LOCALHOST, '\x05\x05']],
    [/before the handshake was over/, ['\x05\x01\0', '\x05']],
  ])('reports %s', async (message, ...script) => {
    await expect(
      through(socks5('socks5://proxy'), scripted(...script), 'tcp://localhost:7'),
    ).rejects.toThrow(message);
  });
});

describe('httpProxy', () => {
  test.each([1, 1000])(
    'signs in and keeps what follows the answer, with reads of %i',
    async (size) => {
      const request =
        'CONNECT [::1]:9 HTTP/1.1\r\nHost: [::1]:9\r\nProxy-Authorization: Basic YTpi\r\n\r\n';
      const proxy = scripted([request, 'HTTP/1.1 100 Wait\r\n\r\nHTTP/1.0 200\nVia: x\n\nhello']);
      expect(await through(httpProxy('http://a:b@proxy:3128'), proxy, 'tcp://[::1]:9', size)).toBe(
        'hello',
      );
    },
  );

  test.each([
    ['HTTP/1.1 407 No\r\n\r\n', /wants a user name/],
    ['HTTP/1.1 403 No\r\n\r\n', /answered 403 for localhost:7/],
    ['SSH-2.0', /does not speak HTTP/],
    ['HTTP/1.1 000\r\n\r\n', /does not speak HTTP/],
    [`HTTP/1.1 200 ${'x'.repeat(33_000)}`, /longer than 32768/],
  ])('reports a refusal (%#)', async (answer, message) => {
    const attempt = through(
      httpProxy('http://proxy'),
      scripted([CONNECT, answer]),
      'tcp://localhost:7',
      500,
    );
    await expect(attempt).rejects.toThrow(message);
  });

  test('keeps a host name from adding lines to the request', async () => {
    const attempt = through(httpProxy('http://proxy'), scripted([CONNECT, '']), 'tcp://a%0D%0Ab:7');
    await expect(attempt).rejects.toEqual(coded('INVALID_OPTION'));
    expect(() => httpProxy('socks5://proxy')).toThrow(/http:\/\/host:port/);
  });
});

describe('proxyProtocol', () => {
  const V2 = '\r\n\r\n\0\r\nQUIT\n';
  const V6 = `\x20\x01${'\0'.repeat(13)}\x09`;
  const local = proxyProtocol({ trusted: ['unix'] });
  const receive = async (header: string, chunkBytes: number, entry = local) => {
    const [near, far] = connectionPair({ chunkBytes, farAdapters: [entry] });
    near.send(bytes(`${header}data`));
    near.end();
    return [await readText(far), far.info.remoteAddress, far.info.remotePort];
  };

  test.each([
    ['PROXY TCP4 192.0.2.7 192.0.2.1 5000 80\r\n', '192.0.2.7', 5000],
    ['PROXY TCP6 2001:db8::7 ::1 1 2\r\n', '2001:db8::7', 1],
    ['PROXY UNKNOWN anything\r\n', undefined, undefined],
    [`${V2}\x21\x11\0\x0f\xc0\0\x02\x07\xc0\0\x02\x01\x01\0\0\x50\x04\0\0`, '192.0.2.7', 256],
    [`${V2}\x21\x21\0\x24${V6}${V6}\0\x01\0\x02`, '2001::9', 1],
    [`${V2}\x20\0\0\0`, undefined, undefined],
  ])('reads %j', async (header, address, port) => {
    for (const size of [1, 1000])
      expect(await receive(header, size)).toEqual(['data', address, port]);
  });

  test.each([
    '',
    'PROXY TCP4 ::1 ::1 1 2\r\n',
    'PROXY TCP4 1.1.1.1 1.1.1.1 65536 2\r\n',
    `PROXY ${'x'.repeat(101)}`,
    `${V2}\x31\x11\0\0`,
    `${V2}\x21\x11\0\x02ab`,
  ])('refuses %j', async (header) => {
    await expect(receive(header, 1)).rejects.toEqual(coded('NET_PROXY_HEADER_INVALID'));
  });

  test('lets a trusted peer leave the header out when it is optional', async () => {
    const optional = proxyProtocol({ trusted: ['unix'], optional: true });
    expect(await receive('PROP', 1, optional)).toEqual(['PROPdata', undefined, undefined]);
  });

  test.each([
    ['127.0.0.0/8', '192.0.2.7 via 127.0.0.1'],
    ['10.0.0.0/8', '127.0.0.1 via undefined'],
  ])('believes the header only from a trusted peer (%s)', async (range, expected) => {
    const accept = (c: any) => (
      c.send(bytes(`${c.info.remoteAddress} via ${c.info.proxyAddress}`)),
      c.close()
    );
    const { url } = await serve({
      adapters: [proxyProtocol({ trusted: [range] })],
      protocols: [{ accept }],
    });
    expect(await exchange(await dial(url), 'PROXY TCP4 192.0.2.7 192.0.2.1 5 6\r\n')).toBe(
      expected,
    );
  });

  test('the limit per address counts clients, not their proxy', async () => {
    const adapters = [proxyProtocol({ trusted: ['127.0.0.1'] })];
    const accept = (c: any) => (c.listen({ onEnd() {} }), c.send(bytes('in')));
    const { url } = await serve({ adapters, protocols: [{ accept }], maxConnectionsPerAddress: 1 });
    const answers: string[] = [];
    for (const last of [7, 8, 7]) {
      const client = await dial(url);
      client.send(bytes(`PROXY TCP4 192.0.2.${last} 192.0.2.1 5 6\r\n`));
      answers.push(`${(await client[Symbol.asyncIterator]().next()).value}`);
    }
    expect(answers).toEqual(['in', 'in', 'undefined']);
  });

  test.each([[[]], [['proxy.test']], [['10.0.0.0/33']]])('refuses trusted: %j', (trusted) => {
    expect(() => proxyProtocol({ trusted })).toThrow(coded('INVALID_OPTION'));
  });
});

test.each<[string, AdapterEntry, AdapterEntry, 'client' | 'server']>([
  [
    'socks5',
    socks5('socks5://p'),
    scripted(['\x05\x01\0', '\x05\0'], [TO_LOCALHOST, GRANTED]),
    'client',
  ],
  ['httpProxy', httpProxy('http://p'), scripted([CONNECT, 'HTTP/1.1 200 OK\r\n\r\n']), 'client'],
  [
    'proxyProtocol',
    proxyProtocol({ trusted: ['unix'] }),
    scripted(['', 'PROXY UNKNOWN\r\n']),
    'server',
  ],
])('%s keeps the contract', async (_, entry, peer, role) => {
  await expect(checkAdapter(entry, { peer: [peer], role })).resolves.toBeUndefined();
});
