// The other ends of channels, on loopback. Neither is built on Ferrule.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** Takes webhooks and ntfy's posts. With `status` 0 it never answers. */
export async function startHook() {
  const server = createServer(async (request, response) => {
    const { status } = hook;
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    hook.requests.push({ url: request.url, headers: request.headers, body, status });
    if (status > 0) response.writeHead(status, { location: '/moved' }).end('a private answer');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const hook = {
    origin: `http://127.0.0.1:${(server.address() as any).port}`,
    status: 200,
    requests: [] as any[],
    /** The bodies that were accepted. */
    notices: () =>
      hook.requests.filter(({ status }) => status === 200).map(({ body }) => JSON.parse(body)),
    told: () => hook.notices().map(({ topic, state }) => `${topic} ${state}`),
  };
  return hook;
}

export async function startSmtp(options: object = {}) {
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    logger: false,
    // Its built-in certificate is one that no client trusts.
    hideSTARTTLS: true,
    ...options,
    onAuth: ({ username, password }: any, _session: any, done: any) =>
      password === 'p@ss wörd' ? done(null, { user: username }) : done(new Error('No.')),
    onData(stream: any, { envelope, user, secure }: any, done: any) {
      const { isRefusing } = smtp;
      void text(stream).then((raw) => {
        if (isRefusing) return done(Object.assign(new Error('Later.'), { responseCode: 451 }));
        const to = envelope.rcptTo.map(({ address }: any) => address);
        smtp.mails.push({ to, user, secure, ...parseMail(raw) });
        done();
      });
    },
  });
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const host = `127.0.0.1:${server.server.address().port}`;
  const smtp = {
    host,
    channel: { type: 'email', url: `smtp://${host}`, from: 'gw@example.com', to: 'a@example.com' },
    isRefusing: false,
    mails: [] as any[],
  };
  return smtp;
}

function parseMail(raw: string) {
  const end = raw.indexOf('\r\n\r\n');
  const lines = raw
    .slice(0, end)
    .replace(/\r\n(?=[ \t])/g, '')
    .split('\r\n');
  const headers = Object.fromEntries(
    lines.map((line) => [line.split(':')[0]!.toLowerCase(), line.replace(/^[^:]*: */, '')]),
  );
  const body = decode(raw.slice(end + 4), headers['content-transfer-encoding']!);
  return { headers, subject: decodeWords(headers.subject!), lines: body.trimEnd().split(/\r?\n/) };
}

/** RFC 2047. */
export function decodeWords(header: string) {
  return header
    .replace(/(?<=\?=)\s+(?==\?)/g, '')
    .replace(/=\?utf-8\?([bq])\?([^?]*)\?=/gi, (_all, kind, word) =>
      /b/i.test(kind) ? decode(word, 'base64') : decode(word.replaceAll('_', ' '), 'quoted'),
    );
}

function decode(encoded: string, encoding: string) {
  if (encoding === 'base64') return Buffer.from(encoded, 'base64').toString();
  if (!encoding.startsWith('quoted')) return encoded;
  return decodeURIComponent(
    encoded.replaceAll('=\r\n', '').replaceAll('%', '%25').replaceAll('=', '%'),
  );
}
