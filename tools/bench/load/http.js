import { openMany, openSocket, read } from './sockets.js';
import { TOKEN } from './users.js';

const CONNECTIONS = 64;
const OK = Buffer.from('HTTP/1.1 200 ');
const BROWSER_FIELDS = [
  'Connection: keep-alive',
  'sec-ch-ua-platform: "Linux"',
  'User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'sec-ch-ua: "Chromium";v="140", "Not=A?Brand";v="24"',
  'Content-Type: application/json',
  'sec-ch-ua-mobile: ?0',
  'Accept: */*',
  'Origin: http://127.0.0.1',
  'Sec-Fetch-Site: same-origin',
  'Sec-Fetch-Mode: cors',
  'Sec-Fetch-Dest: empty',
  'Referer: http://127.0.0.1/devices',
  'Accept-Encoding: gzip, deflate, br, zstd',
  'Accept-Language: en-US,en;q=0.9',
  'Cookie: sid=8f14e45fceea167a5a36dedd4bea2543; theme=dark',
];

export const getJson = httpTraffic(
  ['GET /json HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n'],
  '{"message":"Hello, World!"}',
);

export const postJson = httpTraffic(readingPosts([]), '{"id":"d100","count":22}');

export const postGuardedJson = httpTraffic(
  readingPosts([`Authorization: Bearer ${TOKEN}`]),
  '{"id":"d100","count":22,"by":"ann"}',
);

// As in real use, the path and the length differ from one request to the next. A trace id makes up
// for the length, since the pump takes messages of one size.
function readingPosts(moreFields) {
  return Array.from({ length: 16 }, (_, n) => {
    const readings = Array.from({ length: 22 }, (_, i) => ({
      sensor: `probe-${i}`,
      value: 20.5 + i,
      ok: true,
    }));
    const bare = JSON.stringify({ readings, note: '' });
    const body = JSON.stringify({ readings, note: 'x'.repeat(1024 + n - bare.length) });
    const head = [
      `POST /devices/d${100 + n}/readings HTTP/1.1`,
      'Host: 127.0.0.1',
      `Content-Length: ${body.length}`,
      `X-Trace-Id: ${'a'.repeat(32 - n)}`,
      ...BROWSER_FIELDS,
      ...moreFields,
    ];
    return `${head.join('\r\n')}\r\n\r\n${body}`;
  });
}

export function echoBody(bytes) {
  const body = 'x'.repeat(bytes);
  const head = `POST / HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: ${bytes}\r\n\r\n`;
  return httpTraffic([head + body], body);
}

function httpTraffic(requests, firstAnswer) {
  const messages = requests.map((request) => Buffer.from(request));
  return async (port) => {
    const senders = await openMany(CONNECTIONS, () => openSocket(port));
    // On every connection, since a server that tells protocols apart sets one up only now.
    const ask = (socket) => {
      socket.write(messages[0]);
      return read(socket, (bytes) => bytes.includes(`\r\n\r\n${firstAnswer}`));
    };
    const [{ length }] = await Promise.all(senders.map(ask));
    return { senders, window: 1, messages, reply: { length, start: OK } };
  };
}
