import { gzipSync } from 'node:zlib';
import { CookieJar, HttpClient, HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { KIB, MIB, padded, settle, times } from '../inputs.fixture.js';

const URL = 'http://device.example/';

async function clientOf(protocol, own, options = {}) {
  const server = own(await listen('memory://device', { protocols: [protocol] }));
  return own(new HttpClient({ socketUrl: server.url, ...options }));
}

const serving = (handler) => new HttpServer().all('/*', handler);

export default [
  {
    name: 'maxHeadBytes',
    limit: 64 * KIB,
    within: 204,
    past: 'HTTP_HEAD_TOO_LARGE',
    async attempt(size, { own }) {
      const head = Buffer.from(padded(size, 'HTTP/1.1 204 OK\r\nx: a', 'z\r\n\r\n', ' '));
      const accept = (peer) => peer.listen({ onData: () => peer.send(head) });
      return (await (await clientOf({ accept }, own)).request(URL)).status;
    },
  },
  {
    name: 'maxBodyBytes',
    limit: 64 * MIB,
    past: 'HTTP_BODY_TOO_LARGE',
    async attempt(size, { own }) {
      const client = await clientOf(
        serving(() => Buffer.alloc(size)),
        own,
      );
      return (await (await client.request(URL)).bytes()).length;
    },
  },
  {
    name: 'maxInflatedBytes',
    limit: 256 * MIB,
    past: 'HTTP_BODY_TOO_LARGE',
    async attempt(size, { own }) {
      const members = Array(Math.floor(size / MIB)).fill(gzipSync(Buffer.alloc(MIB)));
      const body = Buffer.concat([...members, gzipSync(Buffer.alloc(size % MIB))]);
      const headers = { 'content-encoding': 'gzip' };
      const client = await clientOf(
        serving(() => new Response(body, { headers })),
        own,
      );
      let received = 0;
      for await (const bytes of (await client.request(URL)).body) received += bytes.length;
      return received;
    },
  },
  {
    name: 'the body of a Request that can be repeated',
    limit: 16 * MIB,
    past: 'HTTP_BODY_NOT_REPEATABLE',
    async attempt(size, { own }) {
      const web = serving(async (request, response) => {
        let received = 0;
        for await (const bytes of request.body) received += bytes.length;
        return request.path === '/' ? response.redirect('/there', 307) : received;
      });
      const request = new Request(URL, { method: 'POST', body: Buffer.alloc(size) });
      return (await (await clientOf(web, own)).fetch(request)).json();
    },
  },
  {
    name: 'maxRedirects',
    limit: 20,
    past: 'HTTP_TOO_MANY_REDIRECTS',
    async attempt(count, { own }) {
      let hops = 0;
      const web = serving((_, response) => (hops < count ? response.redirect(`/${++hops}`) : hops));
      return (await (await clientOf(web, own)).request(URL)).json();
    },
  },
  {
    name: 'maxConnectionsPerOrigin',
    limit: 256,
    past: 'the same',
    async attempt(count, { own }) {
      let accepted = 0;
      const client = await clientOf({ accept: () => accepted++ }, own);
      times(count, () => client.request(URL).catch(() => {}));
      await settle();
      return accepted;
    },
  },
  {
    name: 'maxQueuedRequests',
    limit: 100_000,
    lowered: 1000,
    within: 'all wait',
    past: 'HTTP_POOL_FULL',
    async attempt(count, { own, option }) {
      const client = await clientOf({ accept() {} }, own, { maxQueuedRequests: option });
      const requests = times(256 + count, () => client.request(URL));
      return Promise.race([...requests, settle().then(() => 'all wait')]);
    },
  },
  {
    name: 'a cookie in a jar',
    limit: 4 * KIB,
    past: 0,
    attempt(size) {
      const jar = new CookieJar();
      jar.set(URL, padded(size, 'a='));
      return jar.get(URL)?.length ?? 0;
    },
  },
  {
    name: 'the cookies of a domain',
    limit: 200,
    past: 'the same',
    attempt(count) {
      const jar = new CookieJar();
      times(count, (i) => jar.set(URL, `c${i}=1`));
      return jar.get(URL).split(';').length;
    },
  },
  {
    name: 'the domains of a jar',
    limit: 10_000,
    past: 'the same',
    attempt(count) {
      const jar = new CookieJar();
      const urls = times(count, (i) => `http://d${i}.example.org/`);
      for (const url of urls) jar.set(url, 'a=1');
      return urls.filter((url) => jar.get(url)).length;
    },
  },
];
