export { checkAdapter } from './contract.js';
export { FakeClock } from './fake-clock.js';
export { connectionPair, type PairOptions } from './pair.js';
