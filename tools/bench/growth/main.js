// Measures the gateway as its history and its fleet grow. docs/gateway-scaling.md gives the method.
import { parseArgs } from 'node:util';
import { describeMachine } from '../report/record.js';
import { measureReconnect, measureSharedEngines } from './fleet.js';
import { measureHistory } from './history.js';

process.env.PATH += ':/usr/sbin';
const options = {
  rounds: { type: 'string', default: '5' },
  millions: { type: 'string', default: '10' },
};
const { values } = parseArgs({ options });
if (Object.values(values).some((value) => !/^[1-9]\d?$/.test(value))) {
  console.error('The benchmark cannot run: --rounds and --millions are from 1 to 99.');
  process.exit(2);
}
const rounds = Number(values.rounds);
const isMet = await measureHistory({ rounds, millions: Number(values.millions) });
await measureReconnect();
await measureSharedEngines();
console.log(describeMachine(rounds));
process.exitCode = isMet ? 0 : 1;
