import type { DriverRequest, DriverResult } from '../drivers/driver.js';
import { invalidOption } from '../error.js';
import type { PoolSlot } from '../pool/pool-slot.js';
import type { RequestReader } from './request.js';

const ORACLE_NAME = /^(?:(?:[a-z][\w$#]*|"[^"\0]+")(?:\.(?!$)|$)){1,2}$/i;

/** Runs a statement, and gives the value that it took from a sequence as its `lastRowId`. */
export async function runWithSequence(
  slot: PoolSlot,
  request: DriverRequest,
  sequence: string,
  reader: RequestReader,
): Promise<DriverResult> {
  const question = questionOf(sequence, reader);
  if (!question) return slot.ready().execute(request);
  const { signal } = request;
  // A wrong name then leaves no row behind, and a pooler keeps both statements on one server.
  return slot.atomically({ signal }, async () => {
    const result = await slot.ready().execute(request);
    if (result.rowsChanged === 0) return result;
    const { rows } = await slot.ready().execute({ ...question, maxRows: 1, signal });
    return { ...result, lastRowId: rows[0]?.[0] as number | bigint };
  });
}

/** The other engines give the id by themselves. */
function questionOf(
  sequence: string,
  reader: RequestReader,
): Pick<DriverRequest, 'statement' | 'values'> | undefined {
  const { syntax } = reader.dialect;
  if (typeof sequence !== 'string' || (syntax === 'oracle' && !ORACLE_NAME.test(sequence)))
    throw invalidOption('sequence must be the name of a sequence, such as orders_id_seq.');
  if (syntax === 'postgresql')
    return { statement: reader.parse('select currval(?::text::regclass)'), values: [sequence] };
  if (syntax !== 'oracle') return undefined;
  return { statement: reader.parse(`select ${sequence}.currval from dual`), values: [] };
}
