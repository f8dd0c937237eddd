import { connectMqtt, type MqttClientOptions } from '@ferrule/mqtt';
import { expect, onTestFinished } from 'vitest';
import { FERRULE, startServer } from '../programs/programs.fixture.js';
import { basic, BYTES, CHOSEN_PASSWORD, cookieOf, TEXT } from './format.fixture.js';
import type { Format, Place } from './format.fixture.js';
import { checkReadings, writeReadings } from './gateway-readings.fixture.js';
import { checkTeam, writeTeam } from './gateway-team.fixture.js';

// More than the gateway indexes at a time, so that the store has a block as well as a tail.
const FILLERS = 17_000;
const TOPIC = `devices/pump/${TEXT}`;
const PACKED = Array.from({ length: 20 }, (_, n) => `{"n":${n}.5}`);
const KEPT_SESSION = { clientId: 'pump-1', sessionExpirySeconds: 86_400 };

async function serve({ folder, url }: Place, env = {}) {
  // Its clock starts at the test's.
  const clock = `const{now}=Date,shift=${Date.now()}-now();Date.now=()=>now()+shift`;
  const [node, main] = FERRULE;
  const gateway = await startServer(
    [
      ...[node!, '--import', `data:text/javascript,${clock}`, main!, 'gateway', '--port', 0],
      ...(url.startsWith('sqlite:') ? ['--data-dir', folder] : ['--db', url]),
    ],
    { env },
  );
  const call = (path: string, headers: object, method = 'GET', body?: object) =>
    fetch(`${gateway.url}/api/${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
  return {
    call,
    async asAdmin(path: string, method?: string, body?: object): Promise<any> {
      const response = await call(path, basic('admin', CHOSEN_PASSWORD), method, body);
      expect(response.ok, path).toBe(true);
      return response.json();
    },
    async connect(user: string, password: string, options: MqttClientOptions = {}) {
      const credentials = { user, password };
      const address = `mqtt://127.0.0.1:${gateway.port}`;
      const client = await connectMqtt(address, { credentials, ...options });
      onTestFinished(() => client.close({ graceMs: 0 }));
      return client;
    },
    stop: () => (gateway.child.kill('SIGTERM'), gateway.exited),
  };
}

export const gateway: Format = {
  name: 'gateway',
  engines: ['sqlite', 'postgresql'],

  async write(place, { isKept }) {
    const env = { FERRULE_ADMIN_PASSWORD: CHOSEN_PASSWORD };
    const { call, asAdmin, connect, stop } = await serve(place, env);
    const { password } = await asAdmin('devices', 'POST', { name: 'pump' });
    await asAdmin('devices', 'POST', { name: 'plug', preset: 'tasmota', password: 'plug secret' });
    const pump = await connect('pump', password, KEPT_SESSION);
    await pump.subscribe('devices/pump/valve', () => {}, { qos: 1 });
    await pump.publish(TOPIC, '{"level":10}', { qos: 1 });
    await pump.publish('devices/pump/image', BYTES, { qos: 2, retain: true });
    const fill = () => pump.publish('devices/pump/filler', '', { qos: 1 });
    await Promise.all(Array.from({ length: isKept ? FILLERS : 1 }, fill));
    // Enough for a chunk whose numbers stand in columns.
    for (const payload of PACKED) await asAdmin('publish', 'POST', { topic: 'packed', payload });
    const team = await writeTeam({ asAdmin, call });
    await writeReadings(asAdmin);
    await pump.publish(TOPIC, '{"level":30,"on":true}', { qos: 1 });
    await pump.close();
    await asAdmin('topics?topic=devices/pump/filler', 'DELETE');
    await asAdmin('publish', 'POST', { topic: 'devices/pump/valve', payload: 'open', qos: 1 });

    const login = await call('login', {}, 'POST', { user: 'admin', password: CHOSEN_PASSWORD });
    const { csrfToken } = (await login.json()) as any;
    const { messages } = await asAdmin('messages?topic=devices/%23');
    const { devices } = await asAdmin('devices');
    expect(await stop()).toBe(0);
    const cookie = cookieOf(login);
    return {
      password,
      cookie,
      csrfToken,
      messages,
      devices,
      packed: PACKED,
      hasReadings: true,
      team,
    };
  },

  async check(
    place,
    { password, cookie, csrfToken, messages, devices, packed = [], hasReadings, team },
  ) {
    const { call, asAdmin, connect, stop } = await serve(place);
    const history = async (query: string) => (await asAdmin(`messages?${query}`)).messages;
    expect(await history('topic=devices/%23')).toMatchObject(messages);
    expect(messages).toMatchObject([
      { topic: TOPIC, payload: '{"level":10}', client: 'pump-1', qos: 1 },
      { payload: BYTES.toString('base64'), encoding: 'base64', qos: 2, retain: true },
      { topic: TOPIC, payload: '{"level":30,"on":true}' },
      { topic: 'devices/pump/valve', payload: 'open' },
    ]);
    expect((await history('topic=packed')).map(({ payload }: any) => payload)).toEqual(packed);
    const ofTopic = `topic=${encodeURIComponent(TOPIC)}`;
    const [first, , second] = messages;
    expect(await history(`${ofTopic}&since=${first.time}`)).toMatchObject([first, second]);
    expect(await history(`${ofTopic}&until=${second.time}`)).toMatchObject([first]);
    expect((await asAdmin(`topics?${ofTopic}`)).topics).toMatchObject([
      { count: 2, payload: second.payload, fields: ['/level', '/on'] },
    ]);
    const { points } = await asAdmin(`series?${ofTopic}&field=/level&stepMs=1000`);
    expect([points[0].min, points.at(-1).max]).toEqual([10, 30]);
    expect((await asAdmin('devices')).devices).toMatchObject(devices);

    if (hasReadings) await checkReadings(asAdmin);
    if (team) await checkTeam({ asAdmin, call }, team);

    const received: [string, Buffer][] = [];
    const handler = ({ topic, payload }: any) => received.push([topic, payload]);
    const subscriptions = [{ filter: 'devices/pump/valve', qos: 1 as const, handler }];
    const pump = await connect('pump', password, { ...KEPT_SESSION, subscriptions });
    await pump.subscribe('devices/pump/image', handler, { qos: 1 });
    await expect
      .poll(() => received, { timeout: 60_000 })
      .toEqual([
        ['devices/pump/valve', Buffer.from('open')],
        ['devices/pump/image', BYTES],
      ]);
    const plug = await connect('plug', 'plug secret');
    await plug.publish('tele/plug/LWT', 'Online', { qos: 1 });
    await expect(plug.publish(TOPIC, '', { qos: 1 })).rejects.toMatchObject({
      code: 'MQTT_NOT_AUTHORIZED',
    });

    const signedIn = { cookie, 'x-csrf-token': csrfToken };
    await call('publish', signedIn, 'POST', { topic: TOPIC, payload: 'new', qos: 1 });
    expect(await history(`${ofTopic}&after=${messages.at(-1).id}`)).toMatchObject([
      { payload: 'new' },
    ]);
    expect(await stop()).toBe(0);
  },
};
