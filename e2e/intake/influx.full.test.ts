import { InfluxDB, Point, setLogger } from '@influxdata/influxdb-client';
import { expect, test } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { startInfluxDb, tempFile } from '../programs/peers.fixture.js';
import { has, run, tempFolder } from '../programs/programs.fixture.js';

const TEN = new Date('2026-03-01T10:00:00Z');

async function startWithWriter() {
  const gateway = await startWith(tempFolder());
  const { password } = await gateway.api('POST', '/api/devices', { name: 'w', preset: 'influx' });
  const fieldsOf = async (database: string) => {
    const { fields } = await gateway.api('GET', `/api/fields?topic=influx/${database}`);
    return fields.map(({ field, value, time }: any) => [field, value, time]);
  };
  return Object.assign(gateway, { password, fieldsOf });
}

test("InfluxData's JavaScript client writes, with gzip and in each precision, and gets our errors", async () => {
  const { url, password, fieldsOf } = await startWithWriter();
  setLogger({ error() {}, warn() {} });
  const writerFor = (precision: any, token = `w:${password}`) =>
    new InfluxDB({ url, token }).getWriteApi('org', precision, precision, {
      gzipThreshold: precision === 'ns' ? 0 : 1000,
      maxRetries: 0,
    });
  for (const precision of ['ns', 'us', 'ms', 's']) {
    const writer = writerFor(precision);
    const point = new Point('air, inside').tag('room', 'a=b c').timestamp(TEN);
    point.floatField('t', -1.5e-7).intField('n', -3).uintField('u', 4).booleanField('on', true);
    writer.writePoint(point.stringField('mode', 'say "hi" \\'));
    await writer.close();
    const values = { mode: 'say "hi" \\', n: -3, on: 'true', t: -1.5e-7, u: 4 };
    expect(await fieldsOf(precision)).toEqual(
      Object.entries(values).map(([key, value]) => [
        `/air, inside/room=a=b c/${key}`,
        value,
        TEN.toISOString(),
      ]),
    );
  }
  const failureOf = (writer: ReturnType<typeof writerFor>) => {
    writer.writeRecords(['m v=1', 'm v']);
    return writer.close().catch(({ statusCode, message }) => `${statusCode} ${message}`);
  };
  expect(await failureOf(writerFor('s'))).toMatch(/^400 unable to parse line 2,/);
  expect(await failureOf(writerFor('s', 'w:wrong'))).toMatch(/^401 Send the name/);
  expect(await fieldsOf('s')).toHaveLength(5);
});

test.skipIf(!has('influx'))('the influx command creates, uses, inserts and imports', async () => {
  const { port, password, fieldsOf } = await startWithWriter();
  const command = ['influx', '-host', '127.0.0.1', '-port', port, '-username', 'w'];
  const influx = async (...args: string[]) => {
    const env = { HOME: tempFolder() };
    const { stdout, stderr } = await run([...command, '-password', password, ...args], { env });
    return stdout + stderr;
  };
  const statements = `create database a\nuse a\ninsert m,k=1 v=1.5 ${TEN.getTime()}000000\nshow databases`;
  expect(await influx('-execute', statements)).toMatch(
    /^Using database a\nname: databases\n.*^a$/ms,
  );
  expect(await fieldsOf('a')).toEqual([['/m/k=1/v', 1.5, TEN.toISOString()]]);
  expect(await influx('-database', 'a', '-execute', 'insert m v')).toMatch(/parse line 1/);
  expect(await influx('-execute', 'select * from m')).toMatch(/Read at \/api\/readings/);

  const dump = tempFile(`# DDL\nCREATE DATABASE b WITH NAME autogen\n# DML\n# CONTEXT-DATABASE:b
# CONTEXT-RETENTION-POLICY:autogen\nm v=2i ${TEN.getTime() / 1000}\n`);
  expect(await influx('-import', '-path', dump, '-precision', 's')).toMatch(/Failed 0 inserts/);
  expect(await fieldsOf('b')).toEqual([['/m/v', 2, TEN.toISOString()]]);
});

// Each has a measurement of its own, since InfluxDB holds a field to its first type.
const LINES = String.raw`
a v=1.
b v=-.5,w=1E+3,x=9223372036854775807i,y=-0
c\ d,k\,\ \==a\,\ \=b v\,\ \==T
e,k=C:\dir v="C:\dir\\"
f,k="q" "v"=1
g   v=1   1772359200000000000  
  h v="",w="a=1, b",x=False
i=j v=1 -1
küche,😀=° °=1
l,k=a\\ v=1
l,k=a\\ b v=1
m,k=a=b v=1
n
n v
n v=
n =1
n v=1,
n v=1,,w=2
n,k v=1
n,k= v=1
n,=a v=1
n, v=1
,k=a v=1
n v=NaN
n v=1.5i
n v=1,5
n v=yes
n v='a'
n v="open
n v=1 1.5
n v=1 1 2
n v=1 2026-03-01T10:00:00Z
{"v": 1}`
  .slice(1)
  .split('\n');

test.skipIf(!has('influxd'))('takes and refuses the same lines as InfluxDB', async () => {
  const influxDb = await startInfluxDb('a');
  const gateway = await startWithWriter();
  const statusesAt = async (url: string) => {
    const post = async (path: string, body = '') =>
      (await fetch(`${url}${path}&u=w&p=${gateway.password}`, { method: 'POST', body })).status;
    expect(await post('/query?q=create database a')).toBe(200);
    const statuses: Record<string, number> = {};
    for (const line of LINES) statuses[line] = await post('/write?db=a', line);
    return statuses;
  };
  const expected = await statusesAt(influxDb.url);
  expect(new Set(Object.values(expected))).toEqual(new Set([204, 400]));
  expect(await statusesAt(gateway.url)).toEqual(expected);
});
