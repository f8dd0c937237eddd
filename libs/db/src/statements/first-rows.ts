import { toError } from '@ferrule/base/internal';
import type { DriverConnection, DriverRequest, DriverResult } from '../drivers/driver.js';

// PostgreSQL counts the rows of a fetch in 32 bits.
const MAX_FETCH_SIZE = 2 ** 31 - 1;

/** Gives the first `maxRows` rows. A statement that writes runs to its end, within `wholeMaxRows`. */
export async function takeFirstRows(
  connection: DriverConnection,
  request: DriverRequest,
  wholeMaxRows: number,
): Promise<DriverResult> {
  const { statement, values, maxRows, signal } = request;
  if (statement.kind !== 'read' || maxRows > MAX_FETCH_SIZE) {
    const whole = { ...request, maxRows: Math.max(maxRows, wholeMaxRows) };
    const result = await connection.execute(whole);
    return { ...result, rows: result.rows.slice(0, maxRows) };
  }
  const cursor = connection.openCursor(statement, values);
  try {
    const { columns, rows } = await cursor.read(Math.ceil(maxRows), signal);
    return { columns, rows, rowsChanged: 0, lastRowId: undefined };
  } finally {
    // A connection in an unknown state must not serve another statement.
    await cursor.close().catch((error) => connection.close(toError(error)));
  }
}
