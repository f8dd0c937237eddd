import { expect, test } from 'vitest';
import { start } from '../gateway.fixture.js';

const TOPICS = ['$own/x', 'office/1/t', 'plant/1/t', 'plant/10/t', 'plant/2/t', 'plant/2/u'];

test('gives a narrowed user the allowed part of every query and export, packed or not', async () => {
  const { publish, addUser, request, send } = await start();
  for (const [index, topic] of TOPICS.entries()) await publish(topic, { n: index });
  const ann = await addUser('ann', 'viewer', ['plant/1/#', '+/2/t', '$own/#']);
  const nobody = await addUser('nobody', 'admin', []);
  const cases: [typeof ann, string, string[]][] = [
    [ann, '', ['$own/x', 'plant/1/t', 'plant/2/t']],
    [ann, '#', ['plant/1/t', 'plant/2/t']],
    [ann, 'plant/+/t', ['plant/1/t', 'plant/2/t']],
    [ann, 'plant/2/#', ['plant/2/t']],
    [ann, 'plant/10/t', []],
    [ann, 'office/1/#', []],
    [nobody, '', []],
    [nobody, '#', []],
  ];
  for (const isPacked of [false, true]) {
    if (isPacked)
      expect((await send('POST', '/api/compact')).messages.packedCount).toBeGreaterThan(5);
    for (const [user, topic, wanted] of cases) {
      const query = `?topic=${encodeURIComponent(topic)}`;
      for (const [route, list] of Object.entries({
        messages: 'messages',
        topics: 'topics',
        fields: 'fields',
        readings: 'series',
      })) {
        const answer = await user.send('GET', `/api/${route}${query}`);
        expect(
          answer[list].map((each: any) => each.topic),
          route + query,
        ).toEqual(wanted);
      }
      const queries = [{ topic: topic || undefined }];
      const { results } = await user.send('POST', '/api/readings', { queries });
      expect(results[0].series.map((each: any) => each.topic)).toEqual(wanted);
      for (const route of ['messages?format=csv', 'readings?format=csv&step=raw']) {
        const path = `/api/${route}&${query.slice(1)}`;
        const csv = await (await request(path, undefined, user.headers)).text();
        expect(
          TOPICS.filter((each) => csv.includes(each)),
          path,
        ).toEqual(wanted);
      }
    }
  }

  // Full pages, whose cursors name nothing that is hidden.
  const first = await ann.send('GET', '/api/fields?topic=%23&limit=1');
  const second = await ann.send('GET', `/api/fields?topic=%23&limit=1&after=${first.next}`);
  expect([first, second]).toMatchObject([
    { fields: [{ topic: 'plant/1/t' }] },
    { fields: [{ topic: 'plant/2/t' }], next: null },
  ]);
});

test('refuses to chart, inspect, publish to or delete a topic beyond the rights', async () => {
  const { publish, addUser, get } = await start();
  for (const topic of ['plant/1', 'office/1']) await publish(topic, 1);
  const { send } = await addUser('ann', 'admin', ['plant/#']);
  const statuses = async (topic: string) => [
    (await send('GET', `/api/series?topic=${topic}`)).status,
    (await send('GET', `/api/decoding?topic=${topic}`)).status,
    (await send('POST', '/api/publish', { topic, payload: 2 })).status,
    (await send('DELETE', `/api/topics?topic=${topic}`)).status,
  ];
  expect(await send('DELETE', '/api/topics?topic=%2B/1')).toMatchObject({
    status: 403,
    error: '+/1 is not within your topics: plant/#.',
  });
  expect(await statuses('office/1')).toEqual([403, 403, 403, 403]);
  expect(await statuses('plant/1')).toEqual([200, 200, 200, 200]);
  expect((await get('/api/messages?topic=%2B/1')).messages).toMatchObject([{ topic: 'office/1' }]);
});

test('lets discovery messages of narrowed users and tokens describe their own topics alone', async () => {
  const { publish, addUser, addToken, get } = await start();
  const ann = await addUser('ann', 'operator', ['homeassistant/#', 'plant/#']);
  const namesake = await addToken({ name: 'admin' }, ann.headers);
  for (const [index, { send }] of [ann, namesake].entries()) {
    for (const area of ['office', 'plant']) {
      const payload = { state_topic: `${area}/${index}`, unit_of_measurement: 'bar' };
      const topic = `homeassistant/sensor/${area}${index}/config`;
      await send('POST', '/api/publish', { topic, payload });
      await publish(payload.state_topic, 1);
    }
  }
  const { fields } = await get('/api/fields?topic=%2B/%2B');
  expect(fields.map(({ topic, unit }: any) => `${topic} ${unit}`)).toEqual([
    'office/0 null',
    'office/1 null',
    'plant/0 bar',
    'plant/1 bar',
  ]);
});
