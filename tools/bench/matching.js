// Measures what a publish costs beside 100 and beside 100,000 subscriptions that it does not match.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { connectMqtt } from '@ferrule/mqtt';
import { root } from '../workspace.js';
import { cpuSeconds } from './measure.js';
import { describeRatios } from './ratios.js';

const ROUNDS = 7;
const MESSAGES = 200_000;
const FILTERS_PER_CLIENT = 5000;
const TARGET = 2;

const brokers = [await startBroker(100_000), await startBroker(100)];
try {
  const costs = [];
  // The first round warms up.
  for (let round = 0; round <= ROUNDS; round++)
    costs.push([await brokers[0].measure(), await brokers[1].measure()]);
  const ratios = costs.slice(1).map(([many, few]) => many / few);
  console.log(`Node ${process.version}; ${ROUNDS} rounds of ${MESSAGES} messages at QoS 1`);
  console.log(
    describeRatios(
      'cost with 100,000 subscriptions / with 100',
      ratios,
      `at most ${TARGET}`,
      (ratio) => ratio <= TARGET,
    ),
  );
  console.log(
    `  last round: ${costs
      .at(-1)
      .map((each) => each.toFixed(1))
      .join(' and ')} µs of the broker's time for each`,
  );
} finally {
  await Promise.all(brokers.map((broker) => broker.stop()));
}

async function startBroker(unrelated) {
  const child = fork(join(root, 'dist/cli/main.js'), ['echo', '--port', '0'], { silent: true });
  process.on('exit', () => child.kill());
  const url = `mqtt:${/\/\/\S+/.exec((await once(child.stdout, 'data'))[0])[0]}`;
  const clients = [];
  const connect = async () => clients[clients.push(await connectMqtt(url)) - 1];
  for (let first = 0; first < unrelated; first += FILTERS_PER_CLIENT) {
    const client = await connect();
    const numbers = Array.from(
      { length: Math.min(FILTERS_PER_CLIENT, unrelated - first) },
      (_, i) => first + i,
    );
    // They share levels with the published topics, and have every kind of wildcard.
    const filterOf = (n) =>
      [`plant/d${n}/level`, `plant/+/s${n}`, `plant/d${n}/#`, `+/d${n}/+`][n % 4];
    await Promise.all(numbers.map((n) => client.subscribe(filterOf(n), () => {})));
  }
  const [writer, reader] = [await connect(), await connect()];
  let onMessage;
  await reader.subscribe('plant/+/level', () => onMessage(), { qos: 1 });

  async function measure() {
    const before = cpuSeconds(child.pid).own;
    for (let sent = 0; sent < MESSAGES; sent += 1000) {
      let left = 1000;
      const received = new Promise((resolve) => (onMessage = () => --left || resolve()));
      await Promise.all([
        received,
        ...Array.from({ length: left }, (_, i) =>
          writer.publish(`plant/${i}/level`, '0.82', { qos: 1 }),
        ),
      ]);
    }
    return (1e6 * (cpuSeconds(child.pid).own - before)) / MESSAGES;
  }
  return {
    measure,
    stop: () => Promise.all(clients.map((client) => client.close())).then(() => child.kill()),
  };
}
