import { createHash } from 'node:crypto';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { tempFile } from '../programs/peers.fixture.js';
import { FERRULE, has, run, startOnFreePort, tempFolder } from '../programs/programs.fixture.js';

const ACL = `topic read #
user boss
topic #
user ann
topic read plant/#
topic deny plant/secret/#
topic write plant/+/set
topic readwrite with space/#
topic shared/locked
user pump
topic deny own/pump/locked
topic write drop/#
pattern readwrite own/%u/#
pattern write by-id/%c/up
pattern read by-id/dev-%c/down
pattern shared/#
pattern deny shared/locked
pattern read end
user a+b@x/y
topic plant/1/t
topic read end
user ann
topic write $app/#
user wild
topic read end
`;
/** Name, client id and the arguments for its hash. */
const CLIENTS = [
  ['boss', 'boss'],
  ['ann', 'ann', '-H', 'sha512'],
  ['pump', '7', '-I', '999'],
  ['zoë', 'z/1'],
  ['a+b@x/y', 'ab'],
  ['wild', '+'],
];
const TOPICS = [
  ...['plant', 'plant/1/t', 'plant/1/set', 'plant/secret', 'plant/secret/set', 'with space/1'],
  ...['shared/1', 'shared/locked', 'own/pump/1', 'own/pump/locked', 'own/zoë', 'drop/1', '$app/1'],
  ...['by-id/7/up', 'by-id/z/1/up', 'by-id/dev-7/down', 'own/wild/1', 'own/a/1'],
];
const passwordOf = (name: string) => `${name}: pä`;

function connect(port: number, username: string, password: string | Buffer, clientId = 'probe') {
  const options = { username, password, clientId, protocolVersion: 5, reconnectPeriod: 0 } as const;
  const connecting = mqtt.connectAsync(`mqtt://127.0.0.1:${port}`, options, false);
  onTestFinished(async () => void (await connecting.catch(() => {}))?.end(true));
  return connecting;
}

const succeeds = (work: Promise<unknown>) =>
  work.then(
    () => true,
    () => false,
  );

/** Who gets in, who may publish what, and who gets which live and retained messages under `#`. */
async function observe(port: number) {
  const admitted = [];
  for (const [name, password] of [
    ['twice', 'first'],
    ['twice', 'second'],
    ['ann', 'wrong'],
    ['pump', 'wrong'],
    ['Ann', passwordOf('ann')],
    ['latin', Buffer.from('pä', 'latin1')],
    ['latin', 'pä'],
  ] as const)
    admitted.push(await succeeds(connect(port, name, password)));
  const clients = await Promise.all(
    CLIENTS.map(([name, id]) => connect(port, name!, passwordOf(name!), id)),
  );
  const boss = clients[0]!;
  for (const topic of TOPICS.filter((each) => each[0] !== '$'))
    await boss.publishAsync(topic, 'retained', { qos: 1, retain: true });
  const seen = CLIENTS.map(([name]) => ({ name, published: [] as string[], got: [] as string[] }));
  const ends = clients.map(
    (client, index) =>
      new Promise<void>((resolve) =>
        client.on('message', (topic, payload) => {
          if (topic === 'end') resolve();
          else if (!topic.startsWith('gateway/')) seen[index]!.got.push(`${topic} ${payload}`);
        }),
      ),
  );
  for (const client of clients) await client.subscribeAsync(['#', '$app/#'], { qos: 1 });
  for (const [index, client] of clients.entries()) {
    const { name, published } = seen[index]!;
    for (const topic of TOPICS)
      if (await succeeds(client.publishAsync(topic, name!, { qos: 1 }))) published.push(topic);
  }
  await boss.publishAsync('end', '', { qos: 1 });
  await Promise.all(ends);
  for (const { got } of seen) got.sort();
  return { admitted, seen };
}

async function makePasswords() {
  const file = tempFile('');
  const add = async (target: string, name: string, password: string, flags: string[] = []) =>
    expect((await run(['mosquitto_passwd', ...flags, '-b', target, name, password])).status).toBe(
      0,
    );
  for (const [name, , ...flags] of CLIENTS) await add(file, name!, passwordOf(name!), flags);
  // No argument of a program can hold these, but older files do. Mosquitto judges the result.
  const salt = Buffer.alloc(12, 1);
  for (const [name, password] of [
    ['twice', 'first'],
    ['twice', 'second'],
    ['latin', 'pä'],
  ]) {
    const hash = createHash('sha512').update(password!, 'latin1').update(salt).digest('base64');
    appendFileSync(file, `${name}:$6$${salt.toString('base64')}$${hash}\n`);
  }
  return file;
}

const importInto = (dataDir: string, ...flags: string[]) =>
  run([...FERRULE, 'gateway', 'import-mosquitto', '--data-dir', dataDir, ...flags]);

function startMosquitto(...settings: string[]) {
  const user = process.getuid!() === 0 ? ['user root'] : [];
  return startOnFreePort((port) => {
    const all = [...user, `listener ${port} 127.0.0.1`, 'set_tcp_nodelay true', ...settings];
    return ['mosquitto', '-c', tempFile(`${all.join('\n')}\n`)];
  });
}

const hasMosquitto = has('mosquitto', 'mosquitto_passwd');

test.skipIf(!hasMosquitto)(
  'accounts imported into a running gateway do what they do in Mosquitto',
  async () => {
    const [passwords, acl, dataDir] = [await makePasswords(), tempFile(ACL), tempFolder()];
    const gateway = await startWith(dataDir);
    const imported = await importInto(dataDir, '--passwords', passwords, '--acl', acl);
    expect(imported).toMatchObject({ status: 0, stderr: '' });
    expect(imported.stdout).toMatch(
      /^imported 8 accounts\nnot carried over:\n.*again.*\n.*anonymous.*\n$/,
    );

    const expected = await observe(
      await startMosquitto(`password_file ${passwords}`, `acl_file ${acl}`),
    );
    expect(expected.seen[2]!.published).toEqual(['shared/1', 'own/pump/1', 'drop/1', 'by-id/7/up']);
    expect(await observe(gateway.port)).toEqual(expected);

    const headers = {
      authorization: `Basic ${Buffer.from(`pump:${passwordOf('pump')}`).toString('base64')}`,
    };
    const post = async (topic: string) =>
      (await fetch(`${gateway.url}/api/ingest/${topic}`, { method: 'POST', headers })).status;
    expect([await post('own/pump/1'), await post('own/pump/locked')]).toEqual([204, 403]);
    const path = `/api/devices/${encodeURIComponent('a+b@x/y')}`;
    expect(await gateway.api('PATCH', path, { preset: 'tasmota' })).toMatchObject({
      statusCode: 400,
    });
    expect(await gateway.api('DELETE', path)).toEqual({ statusCode: 200 });
    await gateway.api('PATCH', '/api/devices/pump', { acl: null });
    expect([await post('own/pump/1'), await post('drop/1')]).toEqual([403, 204]);
  },
);

test.skipIf(!hasMosquitto)(
  'before the first start and without an ACL, it lists names that are taken',
  async () => {
    const [passwords, dataDir] = [await makePasswords(), join(tempFolder(), 'new')];
    await run(['mosquitto_passwd', '-b', passwords, 'admin', 'theirs']);
    const report = async (...flags: string[]) =>
      (await importInto(dataDir, '--passwords', passwords, ...flags)).stdout;
    expect(await report('--dry-run')).toMatch(/^would import 8 accounts/);
    expect(existsSync(dataDir)).toBe(false);
    expect(await report()).toMatch(
      /^imported 8 .*new database.*\n.*every topic\n.*has the name:\n {2}admin\n/,
    );
    expect(await report()).toMatch(/^imported 0 accounts\n.*has the name:\n {2}boss\n/);

    const { port } = await startWith(dataDir);
    await (await connect(port, 'ann', passwordOf('ann'))).publishAsync('any/topic', '', { qos: 1 });
    expect(await succeeds(connect(port, 'admin', 'theirs'))).toBe(false);
  },
);

test.skipIf(!hasMosquitto)('the trial works with an account that may only read', async () => {
  const acl = tempFile('user ann\ntopic read #\nuser boss\ntopic #\n');
  const port = await startMosquitto(`password_file ${await makePasswords()}`, `acl_file ${acl}`);
  const device = await connect(port, 'boss', passwordOf('boss'));
  const heard: string[] = [];
  await device.on('message', (topic) => heard.push(topic)).subscribeAsync('#');
  const url = `mqtt://ann:${encodeURIComponent(passwordOf('ann'))}@127.0.0.1:${port}`;
  const gateway = await startWith(tempFolder(), ['--broker', url]);
  await device.publishAsync('cellar', '12.1', { qos: 1 });
  await expect
    .poll(async () => (await gateway.api('GET', '/api/fields')).fields, { timeout: 30_000 })
    .toMatchObject([{ topic: 'cellar', value: 12.1 }]);
  expect(await gateway.api('GET', '/healthz')).toMatchObject({ statusCode: 200 });
  expect(heard).toEqual(['cellar']);
});
