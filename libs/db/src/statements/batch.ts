import type { DriverRequest } from '../drivers/driver.js';
import type { PoolSlot } from '../pool/pool-slot.js';
import type { RunResult } from './queryable.js';

const SENT_AT_ONCE = 100;

type Request = Omit<DriverRequest, 'values'>;
type Lists = readonly (readonly unknown[])[];

/** A connection that can run a small batch, with its own transaction or savepoint, in one step. */
export interface SmallBatches {
  /** Gives undefined, and does nothing, if the batch is too large for that. */
  smallBatch(request: Request, lists: Lists): Promise<RunResult> | undefined;
}

/** Runs a statement for each list of values, all or nothing. */
export function runBatch(slot: PoolSlot, request: Request, lists: Lists): Promise<RunResult> {
  return (
    (slot.ready() as Partial<SmallBatches>).smallBatch?.(request, lists) ??
    slot.atomically({ signal: request.signal }, () => runEach(slot, request, lists))
  );
}

async function runEach(slot: PoolSlot, request: Request, lists: Lists): Promise<RunResult> {
  const ownWay = slot.ready().batch?.(request, lists);
  if (ownWay) return ownWay;
  const { statement, signal } = request;
  const total: RunResult = { rowsChanged: 0, lastRowId: undefined };
  // A signal would start a cancellation for each statement that is under way.
  const step = slot.connection.canPipeline && !statement.isReturning && !signal ? SENT_AT_ONCE : 1;
  for (let start = 0; start < lists.length; start += step) {
    signal?.throwIfAborted();
    const connection = slot.ready();
    const runs = lists
      .slice(start, start + step)
      .map((values) => connection.execute({ ...request, values }));
    // The rollback must not start before every one of them has ended.
    for (const outcome of await Promise.allSettled(runs)) {
      if (outcome.status === 'rejected') throw outcome.reason;
      total.rowsChanged += outcome.value.rowsChanged;
      total.lastRowId = outcome.value.lastRowId ?? total.lastRowId;
    }
  }
  return total;
}
