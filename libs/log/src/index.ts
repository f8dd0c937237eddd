export {
  Alarms,
  type Alarm,
  type AlarmInput,
  type AlarmReport,
  type AlarmsOptions,
  type Severity,
} from './alarms.js';
export type { ChildLogger } from './child-logger.js';
export { createLogger, type LoggerOptions, type RootLogger } from './create-logger.js';
export type { LogLevel } from './switches.js';
