import type { Kind } from '../named/named-store.js';

export const ALERTS: Kind = { singular: 'alert', plural: 'alerts', maxCount: 1000 };
