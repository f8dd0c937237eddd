export type { Clock, Timer } from './clock.js';
export type { CloseOptions } from './closing.js';
export { FerruleError } from './error.js';
export type { Logger } from './logger.js';
