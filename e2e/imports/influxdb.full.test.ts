import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startWith } from '../gateway/gateway.fixture.js';
import { startInfluxDb } from '../programs/peers.fixture.js';
import { has, run, tempFolder } from '../programs/programs.fixture.js';
import { importInto, seriesOf } from './imports.fixture.js';

const LINES = `air,room=hall,site=a\\ b temp=21.5,count=3i 1769860800000000000
air,room=attic,site=a\\ b temp=-0.125 1769860800000000000
air,room=attic,site=a\\ b temp=1e-7,count=4i 1769860860123000000
door,room=hall open=true,state="ajar, \\"a bit\\"" 1769860800000000000
`;

test.runIf(has('influxd', 'influx'))(
  "InfluxDB's exports give the readings that its lines give as messages",
  async () => {
    const [folder, dataDir] = [tempFolder(), tempFolder()];
    const { port, url } = await startInfluxDb('site');
    expect((await fetch(`${url}/write?db=site`, { method: 'POST', body: LINES })).status).toBe(204);

    const influx = ['influx', '-host', '127.0.0.1', '-port', port, '-database', 'site'];
    const select = async (query: string, ...flags: string[]) =>
      (await run([...influx, '-format', 'csv', ...flags, '-execute', query])).stdout;
    const overHttp = await fetch(`${url}/query?db=site&q=select+*+from+/./+group+by+*`, {
      headers: { accept: 'application/csv' },
    });
    const exports = {
      plain: await select('select * from /./'),
      grouped: await select('select * from /./ group by *', '-precision', 'rfc3339'),
      joined: await select('select * from air; select * from door'),
      http: await overHttp.text(),
      lines: LINES,
    };
    for (const [name, text] of Object.entries(exports)) writeFileSync(join(folder, name), text);

    const gateway = await startWith(dataDir);
    await (await gateway.connect()).publish('live', LINES, { qos: 1 });
    const contents = async (topic: string) =>
      (await seriesOf(gateway, { topic, step: 'raw' })).map(({ field, points }) => [field, points]);
    const expected = await contents('live');
    expect(expected).toHaveLength(6);
    for (const name of Object.keys(exports)) {
      await importInto(dataDir, join(folder, name), name);
      expect(await contents(name), name).toEqual(expected);
    }
  },
);
