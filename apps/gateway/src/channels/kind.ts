import type { Kind } from '../named/named-store.js';

export const CHANNELS: Kind = { singular: 'channel', plural: 'channels', maxCount: 100 };
