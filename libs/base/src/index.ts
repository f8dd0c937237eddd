// TypeScript loads no global types unless it is told to, and ours name `Buffer`.
/// <reference types="node" preserve="true" />
export type { Clock, Timer } from './clock.js';
export { ClockGuard, type ClockGuardOptions } from './clock-guard.js';
export type { CloseOptions } from './closing.js';
export { commitFile, type CommitFileOptions } from './commit-file.js';
export { FerruleError } from './error.js';
export type { Logger } from './logger.js';
