// Measures the gateway as its history and its fleet grow.
// docs/guides/gateway-scaling.md gives the method.
import { parseArgs } from 'node:util';
import { describeMachine } from '../report/record.js';
import { measureReconnect, measureSharedEngines } from './fleet.js';
import { measureHistory } from './history.js';
import { measureManyTopics } from './many-topics.js';
import { measureSlowSite } from './slow-site.js';
import { measureStalls } from './stalls.js';

process.env.PATH += ':/usr/sbin';
const options = {
  rounds: { type: 'string', default: '5' },
  millions: { type: 'string', default: '10' },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
if (Object.values(values).some((value) => !/^[1-9]\d?$/.test(value))) {
  console.error('The benchmark cannot run: --rounds and --millions are from 1 to 99.');
  process.exit(2);
}
const rounds = Number(values.rounds);
const PARTS = {
  history: () => measureHistory({ rounds, millions: Number(values.millions) }),
  site: measureSlowSite,
  topics: measureManyTopics,
  stalls: measureStalls,
  reconnect: measureReconnect,
  postgresql: measureSharedEngines,
};
if (positionals.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`The benchmark cannot run: its parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS))
  if ((await PARTS[name]()) === false) process.exitCode = 1;
console.log(describeMachine(rounds));
