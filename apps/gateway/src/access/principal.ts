import type { Rights } from './rights.js';

/** Who made or changed something. Its `id` gives its current rights, for as long as it exists. */
export interface Maker {
  kind: 'user' | 'token' | 'link' | 'gateway';
  /** A later namesake has another. */
  id: string;
  name: string;
}

/** Whoever asks, with the rights that it has now. A token or a link has no more than its maker. */
export interface Principal extends Maker, Rights {
  /** Of a link: the dashboard that it shows. */
  dashboard?: string;
}

/** For what the gateway makes itself, such as the demo's alert, and for its commands. */
export const GATEWAY: Principal = {
  kind: 'gateway',
  id: 'gateway',
  name: 'gateway',
  role: 'admin',
  topics: ['#'],
};

export function toMaker({ kind, id, name }: Maker): Maker {
  return { kind, id, name };
}
