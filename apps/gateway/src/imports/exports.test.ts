// Files in the forms that other programs export. e2e/imports has those of a real InfluxDB.
import { expect, test } from 'vitest';
import { importText, refusalOf } from './imports.fixture.js';

const linesOf = async (file: string | Buffer, options = {}) => {
  const { lines, badRows } = await importText(file, options);
  expect(badRows).toEqual([]);
  return lines;
};
const [T0, T1] = ['2026-01-31T12:00:00Z', '2026-01-31T12:01:00Z'];
const AIR = [
  '/air/floor=1/room=hall/temp 2026-01-31T12:00Z 21.5',
  '/air/floor=2/room=attic/temp 2026-01-31T12:01Z 18',
  '/door/open 2026-01-31T12:00Z "true"',
];

test("reads Flux's annotated CSV, whose tables each have a header", async () => {
  const file = `#group,false,false,true,true,false,false,true,true,true,true
#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string,string
#default,_result,,,,,,,,,
,result,table,_start,_stop,_time,_value,_field,_measurement,room,floor
,,0,${T0},${T1},${T0},21.5,temp,air,hall,1
,,1,${T0},${T1},${T1},18,temp,air,attic,2

#group,false,false,true,true,false,false,true,true
#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,boolean,string,string
#default,_result,,,,,,,
,result,table,_start,_stop,_time,_value,_field,_measurement
,,2,${T0},${T1},${T0},true,open,door
`;
  expect(await linesOf(file.replaceAll('\n', '\r\n'))).toEqual(AIR);
  expect(await linesOf(file.replace(/^#.*\n/gm, ''))).toEqual(AIR);
});

test("takes the tags of Flux's pivoted tables from #group", async () => {
  const file = `#group,false,false,false,true,true,false,false
,result,table,_time,_measurement,floor,temp,fan
,,0,${T0},air,1,21.5,low
`;
  expect(await linesOf(file)).toEqual([
    '/air/floor=1/fan 2026-01-31T12:00Z "low"',
    '/air/floor=1/temp 2026-01-31T12:00Z 21.5',
  ]);
});

test("reads InfluxQL's CSV, with the tags in columns or in one", async () => {
  const grouped = `name,tags,time,temp
air,"floor=1,room=hall",1769860800000000000,21.5
air,"floor=2,room=attic",1769860860000000000,18
name,tags,time,open
door,,1769860800000000000,true
`;
  const plain = `name,time,floor,room,temp
air,${T0},1,hall,21.5
air,${T1},2,attic,18
name,time,open
door,${T0},true
`;
  expect(await linesOf(grouped)).toEqual(AIR);
  expect(await linesOf(plain, { splitBy: 'room,floor' })).toEqual(AIR);
  // A tag of digits looks like a field, so the report says what was taken for one.
  expect(await importText(plain)).toMatchObject({ format: 'influx-csv', splitBy: ['room'] });
});

test('reads line protocol, and names its bad lines', async () => {
  const file = `# DDL
CREATE DATABASE site WITH NAME autogen
# DML
air,room=hall,floor=1 temp=21.5 1769860800000000000

air,room=attic,floor=2 temp=18i 1769860860
air temp= 1769860860
door open=t 1769860800000
door open=f
old temp=1 915148800000000000
`;
  const { lines, badRows, format } = await importText(file);
  expect(format).toBe('line-protocol');
  expect(lines).toEqual([...AIR, '/old/temp 1999-01-01T00:00Z 1']);
  expect(badRows).toEqual([
    { line: 7, message: '"air temp= 1769860860" is not line protocol.' },
    { line: 9, message: 'It has no time.' },
  ]);
});

test("reads Grafana's CSV, formatted or not, in columns or in rows", async () => {
  const expected = ['/power 2026-01-31T12:00Z 900', '/power 2026-01-31T12:01Z 1200'];
  const formatted =
    '\ufeffsep=,\r\n"Time","power"\r\n2026-01-31 13:00:00,900 W\r\n2026-01-31 13:01:00,1.20 kW';
  expect(await linesOf(formatted, { zone: 'Europe/Berlin' })).toEqual(expected);
  expect(await linesOf('"Time","power"\n1769860800000,900\n1769860860000,1200')).toEqual(expected);
  const inRows = `Series;Time;Value\n"power";"${T0}";900\n"power";"${T1}";1200\n"other";"${T1}";null`;
  expect(await linesOf(inRows)).toEqual(expected);
});

test.for(['900,1.20 K', '1.20 K,900'])('takes no K among %s for kelvin', async (cells) => {
  const [a, b] = cells.split(',');
  const { stored, badRows, fields } = await importText(`Time,n\n${T0},${a}\n${T1},${b}`);
  expect([stored.map(({ value }) => value), fields[0]?.unit]).toEqual([[900], null]);
  expect(badRows[0]?.message).toContain('thousands or kelvin');
});

test("reads Home Assistant's history, where unavailable is a gap or a state", async () => {
  const file = `entity_id,state,last_changed,current_temperature
sensor.power,unavailable,${T0}
sensor.power,12.5,${T1}
climate.hall,heat,${T0},19.5
climate.hall,unavailable,${T1}
`;
  expect(await linesOf(file)).toEqual([
    '/climate.hall 2026-01-31T12:00Z "heat"',
    '/climate.hall 2026-01-31T12:01Z "unavailable"',
    '/climate.hall/current_temperature 2026-01-31T12:00Z 19.5',
    '/sensor.power 2026-01-31T12:01Z 12.5',
  ]);
});

test('keeps the topics of an own export apart, also if the second comes late', async () => {
  const row = (topic: string) => `1,${topic},${T0},,0,0,21.5,utf8\n`;
  const file = `id,topic,time,client,qos,retain,payload,encoding\n${row('a').repeat(3000)}`;
  const topicsOf = async (text: string, options = {}) =>
    (await importText(text, options)).fields.map(({ topic }) => topic);
  expect(await topicsOf(file)).toEqual(['t']);
  expect(await topicsOf(file + row('b'))).toEqual(['t/a', 't/b']);
  expect(await topicsOf(file + row('b') + row('#'), { topic: undefined })).toEqual(['a', 'b']);
});

test('asks for the topic of any other file', async () => {
  for (const file of [`time,a\n${T0},1`, 'air temp=1 1769860800'])
    expect((await refusalOf(file, { topic: undefined })).code).toBe('IMPORT_NEEDS_TOPIC');
});
