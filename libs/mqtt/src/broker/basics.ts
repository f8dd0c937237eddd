import type { Clock, Logger } from '@ferrule/base';
import type { BrokerLimits } from './options.js';
import type { BrokerStats } from './stats.js';

/** The settings and counters of one broker, from which each of its parts picks. */
export interface Basics {
  readonly limits: BrokerLimits;
  readonly log: Logger;
  readonly clock: Clock;
  readonly stats: BrokerStats;
}
