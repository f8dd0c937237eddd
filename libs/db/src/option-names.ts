// What each function takes, for the warning of an option that it does not know.
import type { CloseOptions } from '@ferrule/base';
import type { OptionNames } from '@ferrule/base/internal';
import type { TransactionOptions } from './drivers/driver.js';
import type { ListenOptions } from './listener.js';
import type { DatabaseOptions } from './options.js';
import type {
  QueryOptions,
  RunOptions,
  StatementOptions,
  StreamOptions,
  WaitOptions,
} from './statements/request.js';

export const DATABASE_OPTIONS: OptionNames<DatabaseOptions> = {
  user: 0,
  password: 0,
  adapters: 0,
  tls: 0,
  connectTimeoutMs: 0,
  signal: 0,
  log: 0,
  setUp: 0,
  timeoutMs: 0,
  maxRows: 0,
  fetchSize: 0,
  maxCachedStatements: 0,
  pool: 0,
};

export const WAIT_OPTIONS: OptionNames<WaitOptions> = { signal: 0, timeoutMs: 0 };
const STATEMENT_OPTIONS: OptionNames<StatementOptions> = { ...WAIT_OPTIONS, maxRows: 0 };
const RUN_OPTIONS: OptionNames<RunOptions> = { ...STATEMENT_OPTIONS, sequence: 0 };
const QUERY_OPTIONS: OptionNames<QueryOptions> = { ...STATEMENT_OPTIONS, truncate: 0 };
const STREAM_OPTIONS: OptionNames<StreamOptions> = { ...STATEMENT_OPTIONS, fetchSize: 0 };
export const LISTEN_OPTIONS: OptionNames<ListenOptions> = { signal: 0, onResume: 0 };
export const CLOSE_OPTIONS: OptionNames<CloseOptions> = { graceMs: 0 };

export const TRANSACTION_OPTIONS: OptionNames<TransactionOptions> = {
  isolation: 0,
  readOnly: 0,
  signal: 0,
};

const BY_METHOD: Record<string, OptionNames<StatementOptions>> = {
  'db.run': RUN_OPTIONS,
  'db.all': QUERY_OPTIONS,
  'db.one': QUERY_OPTIONS,
  'db.query': QUERY_OPTIONS,
  'db.stream': STREAM_OPTIONS,
  'db.pages': STREAM_OPTIONS,
};

export function optionsOf(method: string): OptionNames<StatementOptions> {
  return BY_METHOD[method] ?? STATEMENT_OPTIONS;
}
