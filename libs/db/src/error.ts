import { FerruleError } from '@ferrule/base';

/** What the engine refused. `code` and `sqlState` are the same on every engine. */
export class DatabaseError extends FerruleError {
  override name = 'DatabaseError';
  readonly sqlState: string;

  /** @internal */
  constructor(code: string, sqlState: string, message: string, cause?: unknown) {
    super(code, message, { cause });
    this.sqlState = sqlState;
  }
}
