// Forwarders against Mosquitto and VictoriaMetrics, through outages and crashes.
import { connectMqtt } from '@ferrule/mqtt';
import { dial, faults, listen, type Connection } from '@ferrule/net';
import { expect, onTestFinished, test } from 'vitest';
import { hasPostgres, startPostgres } from '../../tools/peers/index.js';
import { startWith } from '../gateway/gateway.fixture.js';
import { startMosquitto } from '../programs/peers.fixture.js';
import { has, startOnFreePort, tempFolder } from '../programs/programs.fixture.js';

const PATIENCE = { timeout: 80_000, interval: 200 };
const DEVICES_ALONE = ['--no-store', 'gateway/#'];
const ROUND = 1500;
const START = Date.now() - 86_400_000;

/** The way to a port. While it is bad, `faults` cuts each connection after a few kilobytes. */
async function uplinkTo(port: number) {
  const state = { isBad: true, cuts: 0 };
  async function accept(near: Connection) {
    const adapters = state.isBad
      ? [faults({ seed: ++state.cuts, cutAfterBytes: [200, 20_000] })]
      : [];
    const far = await dial(`tcp://127.0.0.1:${port}`, { adapters });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const)
      from.listen({
        onData: (bytes) => to.send(bytes) || to.drained(),
        onClose: () => to.destroy(),
      });
  }
  const server = await listen('tcp://127.0.0.1:0', { protocols: [{ accept }] });
  onTestFinished(() => server.close({ graceMs: 0 }));
  return Object.assign(state, { host: `127.0.0.1:${server.port}` });
}

async function watchMosquitto() {
  const { port } = await startMosquitto(false);
  const numbers: number[] = [];
  const watcher = await connectMqtt(`mqtt://127.0.0.1:${port}`);
  onTestFinished(() => watcher.close({ graceMs: 0 }));
  await watcher.subscribe(
    'site/plant/#',
    (message) => void numbers.push((message.json() as any).n),
  );
  return { port, numbers };
}

async function publishRound(gateway: Awaited<ReturnType<typeof startWith>>, round: number) {
  const client = await gateway.connect();
  const publish = (n: number) =>
    // The acknowledgement of the last stands for all of them.
    client.publish(`plant/${n % 3}`, JSON.stringify({ ts: START + 1000 * n, n }), {
      qos: n % ROUND === ROUND - 1 ? 1 : 0,
    });
  await Promise.all(Array.from({ length: ROUND }, (_, i) => publish(round * ROUND + i)));
}

const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);

test.runIf(has('mosquitto', 'victoria-metrics'))(
  'with the uplink cut and the gateway killed twice, Mosquitto and VictoriaMetrics get everything',
  async () => {
    const mosquitto = await watchMosquitto();
    const metricsPort = await startOnFreePort((port) => [
      ...[
        'victoria-metrics',
        `-httpListenAddr=127.0.0.1:${port}`,
        `-storageDataPath=${tempFolder()}`,
      ],
    ]);
    const uplinks = [await uplinkTo(mosquitto.port), await uplinkTo(metricsPort)];
    const dataDir = tempFolder();
    let gateway = await startWith(dataDir, DEVICES_ALONE);
    await gateway.api('PUT', '/api/forwarders/cloud', {
      type: 'mqtt',
      url: `mqtt://${uplinks[0]!.host}`,
      prefix: 'site/',
    });
    await gateway.api('PUT', '/api/forwarders/metrics', {
      type: 'line-protocol',
      url: `http://${uplinks[1]!.host}/write`,
    });
    const states = async () => (await gateway.api('GET', '/api/forwarders')).forwarders;
    for (const round of [0, 1]) {
      const cuts = uplinks.map(({ cuts }) => cuts);
      await publishRound(gateway, round);
      await expect
        .poll(() => uplinks.every((each, i) => each.cuts > cuts[i]!), PATIENCE)
        .toBe(true);
      await expect
        .poll(states, PATIENCE)
        .toMatchObject(Array(2).fill({ failingSince: expect.any(String) }));
      await gateway.stop('SIGKILL');
      if (round === 1) for (const uplink of uplinks) uplink.isBad = false;
      gateway = await startWith(dataDir, DEVICES_ALONE);
    }
    await publishRound(gateway, 2);
    await expect
      .poll(states, PATIENCE)
      .toMatchObject(
        Array(2).fill({ oldestWaiting: null, failingSince: null, skipped: 0, lost: 0 }),
      );

    // In the order of their first arrival.
    await expect.poll(() => [...new Set(mosquitto.numbers)], PATIENCE).toEqual(upTo(3 * ROUND));
    const exported = async () => {
      await fetch(`http://127.0.0.1:${metricsPort}/internal/force_flush`);
      const reply = await fetch(
        `http://127.0.0.1:${metricsPort}/api/v1/export?match[]=readings_value`,
      );
      const series = (await reply.text())
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
      return new Set(
        series.flatMap(({ metric, values, timestamps }) =>
          values.map(
            (n: number, i: number) => `${metric.topic} ${metric.field} ${n} ${timestamps[i]}`,
          ),
        ),
      );
    };
    await expect
      .poll(exported, PATIENCE)
      .toEqual(new Set(upTo(3 * ROUND).map((n) => `plant/${n % 3} /n ${n} ${START + 1000 * n}`)));
  },
  180_000,
);

test.runIf(has('mosquitto') && hasPostgres)(
  'of two gateways one forwards, and the other takes over',
  async () => {
    const [postgres, mosquitto, source] = [
      await startPostgres(),
      await watchMosquitto(),
      await startMosquitto(false),
    ];
    onTestFinished(() => postgres.stop());
    const flags = [
      ...DEVICES_ALONE,
      '--db',
      postgres.url,
      '--broker',
      `mqtt://127.0.0.1:${source.port}`,
    ];
    const first = await startWith(tempFolder(), flags);
    const url = `mqtt://127.0.0.1:${mosquitto.port}`;
    await first.api('PUT', '/api/forwarders/cloud', {
      type: 'mqtt',
      url,
      prefix: 'site/',
      inbound: ['site/#'],
    });
    const second = await startWith(tempFolder(), flags);
    const publish = (n: number) =>
      second.api('POST', '/api/publish', { topic: 'plant/1', payload: { n }, qos: 1 });
    const state = () => second.api('GET', '/api/forwarders/cloud');
    for (const n of [0, 1]) await publish(n);
    await using cloud = await connectMqtt(url);
    await cloud.publish('site/plant/2', '{"n":2}', { qos: 1 });
    const stored = async () => (await second.api('GET', '/api/messages?topic=%23')).messages.length;
    await expect
      .poll(async () => [await stored(), await state()], PATIENCE)
      .toMatchObject([3, { sent: 2, lag: 0 }]);
    await first.stop();
    await publish(3);
    await expect.poll(() => mosquitto.numbers.toSorted(), PATIENCE).toEqual([0, 1, 2, 3]);
    expect(await stored()).toBe(4);
  },
);
