import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { DriverResult } from '../driver.js';
import { Engine } from './engine.js';
import type { WorkerOptions, WorkerReply, WorkerRequest } from './protocol.js';

const port = parentPort as MessagePort;

try {
  const engine = new Engine(workerData as WorkerOptions);
  port.postMessage({});
  port.on('message', (request: WorkerRequest) => {
    try {
      const result = handle(engine, request);
      if (request.op !== 'close') port.postMessage({ result });
    } catch (error) {
      port.postMessage(toFailure(error));
    }
    // A closed port still gives what is queued, and libsql ends the process if it is used once closed.
    if (request.op === 'close') port.removeAllListeners('message').close();
  });
} catch (error) {
  port.postMessage(toFailure(error));
}

function handle(engine: Engine, request: WorkerRequest): DriverResult | void {
  if (request.op === 'statement') return engine.statement(request);
  if (request.op === 'script')
    return engine.script(request.text, request.inTransaction, request.fate);
  return engine[request.op]();
}

function toFailure(error: unknown): WorkerReply {
  const { code, message } = error as { code?: unknown; message?: unknown };
  return { failure: { code: String(code), message: String(message) } };
}
