import { cpuSeconds } from '../programs/machine.js';
import { describeRatios, median } from '../ratios.js';
import { check, inFlight, newFile, PAYLOAD, startBroker, times } from './peers.js';

const SUBSCRIBERS = 10;
const WORKS = [
  { name: 'QoS 0, no store', qos: 0, isStored: false, count: 40_000 },
  { name: 'QoS 1, no store', qos: 1, isStored: false, count: 10_000 },
  { name: 'QoS 1, persistent sessions on SQLite', qos: 1, isStored: true, count: 5000 },
];

/**
 * One publisher to ten connected subscribers. Our clients are slower than the broker, so the figure
 * is deliveries for a second of the broker's processor time. Two brokers are loaded at the same time.
 */
export async function measureDelivery({ rounds, against }) {
  for (const work of WORKS) {
    const checkouts = against ? [undefined, against] : [undefined];
    const contestants = await Promise.all(checkouts.map((each) => prepare(work, each)));
    const rates = [];
    // The first round warms up.
    for (let round = 0; round <= rounds; round++)
      rates.push(await Promise.all(contestants.map((each) => each.run())));
    rates.shift();
    await Promise.all(contestants.map((each) => each.stop()));
    console.log(
      `Delivery, ${work.name}: ${Math.round(median(rates.map(([ours]) => ours)))} a second`,
    );
    if (!against) continue;
    const ratios = rates.map(([ours, theirs]) => ours / theirs);
    console.log(describeRatios('  to the other checkout', ratios, 0.9, (ratio) => ratio >= 0.9));
    if (median(ratios) < 0.9) process.exitCode = 1;
  }
}

async function prepare({ qos, isStored, count }, checkout) {
  const broker = await startBroker(isStored ? newFile() : undefined, checkout);
  let [got, awaited, wake] = [0, 0, () => {}];
  const handler = () => ++got === awaited && wake();
  const subscriptions = [{ filter: 'plant/+', qos, handler }];
  const sessionExpirySeconds = isStored ? 3600 : 0;
  const clients = await Promise.all(
    times(SUBSCRIBERS, () => broker.connect({ sessionExpirySeconds, subscriptions })),
  );
  const publisher = await broker.connect();
  return {
    async run() {
      const before = cpuSeconds(broker.pid);
      // In bursts, since nothing else holds a publisher at QoS 0 back.
      for (let sent = 0; sent < count; sent += 2500) {
        awaited += 2500 * SUBSCRIBERS;
        const arrived = new Promise((resolve) => (wake = resolve));
        await inFlight(100, 2500, (n) => publisher.publish(`plant/${n % 1000}`, PAYLOAD, { qos }));
        await arrived;
      }
      return (count * SUBSCRIBERS) / (cpuSeconds(broker.pid) - before);
    },
    async stop() {
      check((await broker.stats()).droppedMessages === 0, 'messages were dropped');
      await Promise.all([publisher, ...clients].map((client) => client.close()));
      await broker.stop();
    },
  };
}
