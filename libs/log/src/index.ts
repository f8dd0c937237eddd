export type { Logger } from '@ferrule/base';
export { createLogger, type LoggerOptions, type LogLevel } from './create-logger.js';
