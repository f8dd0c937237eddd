import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { closedError } from '../../error.js';
import type { DriverResult } from '../driver.js';
import { isDiskFull } from './disk-full.js';
import { Engine } from './engine.js';
import type { SqliteError } from './native/sqlite-error.js';
import type { WorkerOptions, WorkerReply, WorkerRequest } from './protocol.js';
import { StopSwitch } from './stop-switch.js';

const LARGE_BLOB_BYTES = 4096;

const port = parentPort as MessagePort;
const options = workerData as WorkerOptions;
const stop = new StopSwitch(options.stop);

stop.whileBusy(() => {
  try {
    if (stop.isStopped) throw closedError();
    const engine = new Engine(options, stop);
    port.postMessage({ result: engine.version() });
    port.on('message', (request: WorkerRequest) => stop.whileBusy(() => answer(engine, request)));
  } catch (error) {
    port.postMessage(toFailure(error));
  }
});

function answer(engine: Engine, request: WorkerRequest): void {
  if (request.op === 'close') {
    engine.close();
    // Requests that are already queued must not reach the closed connection.
    port.removeAllListeners('message');
    return port.close();
  }
  // Nobody awaits an answer any more.
  if (stop.isStopped) return;
  let reply: WorkerReply;
  try {
    reply = { result: handle(engine, request) };
    if (request.checksDates) reply.clockColumn = engine.clockColumns.findOne();
  } catch (error) {
    reply = toFailure(error);
  }
  port.postMessage({ ...reply, ...engine.settle() }, largeBlobsOf(reply));
}

/** These are handed over, which spares two copies. */
function largeBlobsOf({ result }: WorkerReply): ArrayBuffer[] {
  const blobs: ArrayBuffer[] = [];
  for (const row of result?.rows ?? [])
    for (const value of row)
      if (value instanceof Uint8Array && value.length >= LARGE_BLOB_BYTES)
        blobs.push(value.buffer as ArrayBuffer);
  return blobs;
}

function handle(engine: Engine, request: WorkerRequest): DriverResult | void {
  if (request.op === 'statement') return engine.statement(request);
  if (request.op === 'batch') return engine.batch(request);
  if (request.op === 'fetch') return engine.fetch(request);
  if (request.op === 'script') return engine.script(request.text);
  if (request.op === 'prepare') return engine.prepare(request);
  return engine[request.op]();
}

function toFailure(error: unknown): WorkerReply {
  const { code, message, errno } = error as Partial<SqliteError>;
  const failure = { code: String(code), message: String(message) };
  return { failure: { ...failure, isDiskFull: isDiskFull(failure.code, errno, options.path) } };
}
