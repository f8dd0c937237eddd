import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../tools/peers/server.js';
import { eventually, serviceProject } from './manager.fixture.js';

const RSYSLOG = '/usr/sbin/rsyslogd';
const hasRsyslog = spawnSync(RSYSLOG, ['-v']).status === 0;
const DISK = { code: 7, severity: 'major', text: 'Disk für\n<0>1 logs', details: '98 %' };

async function setClearAndTell(server: any) {
  const count = async () => (await server.control.alarms()).alarms.length;
  await server.post('shop', 'alarms', [['set', DISK]]);
  await eventually(async () => expect(await count()).toBe(1));
  await server.post('shop', 'alarms', [['clear', 7]]);
  await eventually(async () => expect(await count()).toBe(0));
  const event = { code: 'LOGIN', severity: 'warning', text: 'Ann' };
  await server.post('shop', 'alarms', [['event', event]]);
}

test('notices wait for a webhook that is away, through a kill, and come in order', async () => {
  const { manager, path } = serviceProject();
  const notices: any[] = [];
  let status = 503;
  const hook = createServer(async (request, response) => {
    const body: any = await json(request);
    if (status === 200) notices.push(...body.notices);
    response.writeHead(status).end();
  }).listen(0, '127.0.0.1');
  await once(hook, 'listening');
  onTestFinished(() => void hook.close());
  const url = `http://127.0.0.1:${(hook.address() as any).port}/s3cret`;

  const first = await manager('--alarm-webhook', url);
  await first.start('shop');
  await setClearAndTell(first);
  await eventually(() => expect(readFileSync(path('webhook.jsonl'), 'utf8')).toContain('LOGIN'));
  await eventually(() => expect(first.stderr).toContain('It answered with 503'));
  expect(first.stderr).not.toContain('s3cret');
  first.signalGroup('SIGKILL');
  await first.exited;

  const second = await manager('--alarm-webhook', url);
  status = 200;
  await eventually(() => expect(notices).toHaveLength(3));
  await second.read('shop');
  await second.post('shop', 'alarms', [['set', DISK]]);
  await eventually(async () => expect((await second.control.alarms()).alarms).toHaveLength(1));
  second.signalGroup('SIGTERM');
  await second.exited;
  expect(notices.map(({ id, type, code }) => `${id} ${type} ${code}`)).toEqual([
    '1 set 7',
    '2 clear 7',
    '3 event LOGIN',
    '4 set 7',
    '5 clear 7',
  ]);
  expect(notices[0]).toMatchObject({ ...DISK, service: 'counter', key: 'shop@example.org' });
});

test.skipIf(!hasRsyslog).for(['tcp', 'udp'])(
  'rsyslog reads the notices over %s',
  async (scheme) => {
    const { manager, cwd, write } = serviceProject();
    const [port, log, pidFile] = [
      await freePort(),
      join(cwd, 'messages'),
      join(cwd, 'rsyslog.pid'),
    ];
    write(
      'rsyslog.conf',
      `module(load="im${scheme}")
     input(type="im${scheme}" address="127.0.0.1" port="${port}")
     template(name="t" type="string" string="%pri-text% %app-name% %msgid% %structured-data% %msg%\\n")
     action(type="omfile" file="${log}" template="t")`,
    );
    const startRsyslog = () => {
      const child = spawn(RSYSLOG, ['-n', '-f', join(cwd, 'rsyslog.conf'), '-i', pidFile]);
      onTestFinished(() => void child.kill('SIGKILL'));
      return eventually(() => expect(existsSync(pidFile)).toBe(true));
    };
    if (scheme === 'udp') await startRsyslog();
    const server = await manager('--alarm-syslog', `${scheme}://127.0.0.1:${port}`);
    await server.start('shop');
    await setClearAndTell(server);
    if (scheme === 'tcp') {
      await eventually(() => expect(server.stderr).toContain('notices cannot be sent'));
      await startRsyslog();
    }
    await eventually(() =>
      expect(readFileSync(log, 'utf8').trim().split('\n')).toEqual([
        'daemon.crit ferrule set [meta sequenceId="1"] shop@example.org 7 major: Disk für <0>1 logs (98 %)',
        'daemon.notice ferrule clear [meta sequenceId="2"] shop@example.org 7 cleared: Disk für <0>1 logs (98 %)',
        'daemon.warning ferrule event [meta sequenceId="3"] shop@example.org LOGIN warning: Ann',
      ]),
    );
  },
);

test('a receiver that is no URL is refused at the start', async () => {
  const { ferrule } = serviceProject();
  const { status, stderr } = await ferrule('manager', 'counter.js', '--alarm-syslog', 'logs:514');
  expect([status === 0, stderr]).toEqual([false, expect.stringContaining('tcp://logs:514')]);
});
