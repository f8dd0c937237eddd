import { copyFileSync, existsSync } from 'node:fs';
import { median } from '../ratios.js';
import { check, inFlight, newFile, PAYLOAD, report, startBroker, times } from './peers.js';

const SESSIONS = 1000;
const [FEW, MANY] = [500_000, 5_000_000];

const session = (n) => ({ clientId: `meter-${n}`, sessionExpirySeconds: 86_400 });

/** Fills the queues of offline sessions, kills the broker, and starts it on what it has left. */
export async function measureOffline({ rounds, distinct }) {
  const [few, many] = [newFile(), newFile()];
  const broker = await startBroker(many);
  await inFlight(50, SESSIONS, async (n) => {
    const client = await broker.connect(session(n));
    await client.subscribe(distinct ? `plant/${n}` : 'plant/+', () => {}, { qos: 1 });
    await client.close();
  });
  const publisher = await broker.connect();
  const fill = (queued) =>
    inFlight(1000, distinct ? queued : queued / SESSIONS, (n) =>
      publisher.publish(`plant/${n % SESSIONS}`, PAYLOAD, { qos: 1 }),
    );
  await fill(FEW);
  for (const end of ['', '-wal']) if (existsSync(many + end)) copyFileSync(many + end, few + end);
  const startedAt = performance.now();
  await fill(MANY - FEW);
  const rate = (1000 * (MANY - FEW)) / (performance.now() - startedAt);
  const peaks = [broker.peakMib()];
  await publisher.close();
  await broker.stop();

  const startMs = { [FEW]: [], [MANY]: [] };
  for (let round = 0; round < rounds; round++) {
    for (const queued of [FEW, MANY]) {
      const again = await startBroker(queued === FEW ? few : many);
      check((await again.stats()).queuedMessages === queued, 'queued messages are missing');
      startMs[queued].push(again.startUpMs);
      await again.stop();
    }
  }
  peaks.push(await drain(many));

  const [short, long] = [median(startMs[FEW]), median(startMs[MANY])];
  const [filling, draining] = peaks.map(Math.round);
  console.log(`Queued for ${SESSIONS} offline sessions: ${Math.round(rate)} a second`);
  report(
    `Peak with 5 million queued: ${filling} MiB; ${draining} MiB while 20 sessions get theirs`,
    'under 250 MiB',
    Math.max(...peaks) < 250,
  );
  report(
    `Start with 5 million: ${long.toFixed(0)} ms, ${(long / short).toFixed(2)} of that with 500,000`,
    'at most 2',
    long <= 2 * short,
  );
}

async function drain(file) {
  const broker = await startBroker(file);
  const receive = async (n) => {
    let [left, done] = [MANY / SESSIONS];
    const all = new Promise((resolve) => (done = resolve));
    const handler = () => --left === 0 && done();
    const client = await broker.connect(session(n));
    await client.subscribe('plant/+', handler, { qos: 1 });
    await all;
    await client.close();
  };
  await Promise.all(times(20, receive));
  const peak = broker.peakMib();
  await broker.stop();
  return peak;
}
