import { expect, test } from 'vitest';
import { eventually, startAlerts } from '../alerts/alerts.fixture.js';
import { decodeWords, startHook, startSmtp } from './receivers.fixture.js';

const HIGH = { topic: 'tank/+', above: 5 };
const LOGIN = `ann:${encodeURIComponent('p@ss wörd')}`;

test('a failing channel is shown and retried, and holds no other up', async () => {
  const { put, tell, addHook, delivery, admin, send } = await startAlerts();
  const [hook, broken, hanging] = [await addHook(), await startHook(), await startHook()];
  [broken.status, hanging.status] = [503, 0];
  await put('channels/broken', { type: 'webhook', url: broken.origin });
  await put('channels/hanging', { type: 'webhook', url: hanging.origin });
  await put('channels/bus', { type: 'mqtt', topic: 'tank/alerts' });
  const published: any[] = [];
  await admin.subscribe(
    'tank/alerts',
    ({ payload }) => void published.push(JSON.parse(`${payload}`)),
  );
  await put('alerts/high', { ...HIGH, notify: ['hanging', 'broken', 'hook', 'bus'] });
  await tell('tank/1', 9, 1);
  await eventually(() => expect(hook.told()).toEqual(['tank/1 firing', 'tank/1 resolved']));
  expect(hanging.requests.length).toBeLessThan(2);
  await eventually(() => expect(published).toEqual(hook.notices()));
  await eventually(async () =>
    expect(await delivery('broken')).toMatchObject({ isFailing: true, lastError: 503, waiting: 2 }),
  );
  broken.status = 200;
  await eventually(() => expect(broken.notices()).toEqual(hook.notices()));
  expect(JSON.parse(broken.requests[0].body).id).toBe(hook.notices()[0].id);
  await eventually(async () =>
    expect(await delivery('broken')).toMatchObject({ isFailing: false, waiting: 0 }),
  );
  expect(await send('DELETE', '/api/channels/hook')).toMatchObject({
    status: 409,
    error: 'Take hook out of these alerts first: high.',
  });
});

test('a thousand topics at once are a summary by mail and ntfy', async () => {
  const { put, tell, addHook } = await startAlerts();
  const [hook, ntfy, smtp] = [await addHook(), await startHook(), await startSmtp()];
  await put('channels/mail', smtp.channel);
  await put('channels/phone', { type: 'ntfy', url: `${ntfy.origin}/site` });
  await put('alerts/high', { ...HIGH, notify: ['mail', 'phone', 'hook'] });
  await Promise.all(Array.from({ length: 1000 }, (_, index) => tell(`tank/${index}`, 9)));
  const sum = (titles: string[]) =>
    titles.reduce((count, title) => count + Number(/(\d+) firing/.exec(title)?.[1] ?? 1), 0);
  await eventually(() => {
    expect(sum(smtp.mails.map(({ subject }) => subject))).toBe(1000);
    expect(sum(ntfy.requests.map(({ headers }) => headers.title))).toBe(1000);
    expect(new Set(hook.told()).size).toBe(1000);
  });
  // A busy machine may take them in more than one go.
  expect(Math.max(smtp.mails.length, ntfy.requests.length)).toBeLessThanOrEqual(3);
  expect(smtp.mails.flatMap(({ lines }) => lines)).toHaveLength(1000);
  for (const { body } of ntfy.requests) expect(Buffer.byteLength(body)).toBeLessThanOrEqual(4096);
});

test("a device's text stays text in a subject, a body and a header", async () => {
  const { put, tell } = await startAlerts();
  const [ntfy, smtp] = [await startHook(), await startSmtp()];
  await put('channels/mail', { ...smtp.channel, to: '"Doe, Jo" <a@example.com>; b@example.com' });
  const withToken = ntfy.origin.replace('//', '//:tk_1@');
  await put('channels/phone', { type: 'ntfy', url: `${withToken}/site` });
  await put('alerts/odd', {
    topic: 'x/+',
    field: '/s',
    equals: '<b>ü</b>',
    notify: ['mail', 'phone'],
  });
  await tell('x/Kühl\u2028Bcc: c@example.com =?utf-8?B?SGk=?= \u202e', { s: '<b>ü</b>' });
  await eventually(() => expect([smtp.mails.length, ntfy.requests.length]).toEqual([1, 1]));
  const shown = 'x/Kühl\ufffdBcc: c@example.com =?utf-8?B?SGk=?= \ufffd';
  const [{ to, subject, headers, lines }] = smtp.mails;
  expect(to).toEqual(['a@example.com', 'b@example.com']);
  expect(subject).toBe(`odd is firing: ${shown}`);
  expect(headers).toMatchObject({ 'content-type': 'text/plain; charset=utf-8' });
  expect(lines).toEqual([expect.stringContaining(`Firing: ${shown} /s = <b>ü</b> (odd: equals`)]);
  expect(decodeWords(ntfy.requests[0].headers.title)).toBe(subject);
  expect(ntfy.requests[0].body).toBe(lines[0]);
  expect(ntfy.requests[0].headers.authorization).toBe(`Basic ${btoa(':tk_1')}`);
});

test('secrets are masked, kept when put back, and follow to no other origin', async () => {
  const { put, get, send, request } = await startAlerts();
  const [hook, other] = [await startHook(), await startHook()];
  const tryIt = async (name: string) => (await request(`/api/channels/${name}/test`, {})).json();
  const url = `${hook.origin.replace('//', '//ann:hidden1@')}/hidden2?key=hidden3`;
  const answer = await put('channels/hook', {
    type: 'webhook',
    url,
    headers: { 'X-Key': 'hidden4' },
  });
  const got = await get('/api/channels/hook');
  expect(JSON.stringify([answer, got, await get('/api/channels')])).not.toContain('hidden');
  await put('channels/hook', { ...got, headers: { ...got.headers, 'X-New': '1' } });
  expect(await tryIt('hook')).toEqual({ ok: true, status: 200 });
  expect(hook.requests[0]).toMatchObject({
    url: '/hidden2?key=hidden3',
    headers: { 'x-key': 'hidden4', 'x-new': '1', authorization: `Basic ${btoa('ann:hidden1')}` },
  });
  const moved = { type: 'webhook', url: other.origin, headers: got.headers };
  expect(await send('PUT', '/api/channels/hook', moved)).toMatchObject({ status: 400 });
  hook.status = 307;
  expect(await tryIt('hook')).toEqual({ ok: false, status: 307 });
  expect([hook.requests.length, other.requests.length]).toEqual([2, 0]);
});

test('mail signs in, over STARTTLS or TLS, and checks the certificate unless told not to', async () => {
  const { put, request } = await startAlerts();
  const upgrading = await startSmtp({ hideSTARTTLS: false });
  const [plain, secure] = [await startSmtp(), await startSmtp({ secure: true })];
  const tryUrl = async (url: string): Promise<any> => {
    await put('channels/mail', { ...plain.channel, url });
    return (await request('/api/channels/mail/test', {})).json();
  };
  expect(await tryUrl(`smtp://${LOGIN}@${plain.host}`)).toEqual({ ok: true, status: 250 });
  expect(await tryUrl(`smtp://ann:wrong@${plain.host}`)).toEqual({ ok: false, status: 535 });
  for (const [scheme, { host, mails }] of [
    ['smtp', upgrading],
    ['smtps', secure],
  ] as const) {
    const url = `${scheme}://${LOGIN}@${host}`;
    expect(await tryUrl(url)).toEqual({ ok: false, status: 'NET_TLS_CERTIFICATE' });
    expect(await tryUrl(`${url}?tls.rejectUnauthorized=false`)).toMatchObject({ ok: true });
    expect(mails).toMatchObject([{ user: 'ann', secure: true }]);
  }
});
