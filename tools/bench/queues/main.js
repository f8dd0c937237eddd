// Measures the broker's queues and the client's outbox.
// docs/internals/performance.md gives the method.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureBursts } from './bursts.js';
import { measureDelivery } from './delivery.js';
import { measureOffline } from './offline.js';
import { measureOutbox } from './outbox.js';

const PARTS = {
  offline: measureOffline,
  delivery: measureDelivery,
  outbox: measureOutbox,
  bursts: measureBursts,
};
const options = {
  rounds: { type: 'string', default: '5' },
  // A built checkout, with whose broker the rate of delivery is compared.
  against: { type: 'string' },
  // Queues 5 million different messages, instead of 5,000 for every session. It takes minutes.
  distinct: { type: 'boolean' },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const against = values.against && resolve(values.against);
const problem =
  (!/^[1-9]\d?$/.test(values.rounds) && '--rounds is from 1 to 99') ||
  (against && !existsSync(join(against, 'libs/mqtt/dist')) && '--against needs a built checkout') ||
  (positionals.some((name) => !Object.hasOwn(PARTS, name)) &&
    `its parts are ${Object.keys(PARTS).join(', ')}`);
if (problem) {
  console.error(`The benchmark cannot run: ${problem}.`);
  process.exit(2);
}
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS))
  await PARTS[name]({ ...values, against, rounds: Number(values.rounds) });
