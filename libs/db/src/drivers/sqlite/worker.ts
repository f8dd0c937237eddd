import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { DriverResult } from '../driver.js';
import { Engine } from './engine.js';
import type { WorkerOptions, WorkerReply, WorkerRequest } from './protocol.js';

const port = parentPort as MessagePort;

try {
  const engine = new Engine(workerData as WorkerOptions);
  port.postMessage({ result: engine.version() });
  let last = Promise.resolve();
  port.on('message', (request: WorkerRequest) => {
    last = last.then(() => answer(engine, request));
  });
} catch (error) {
  port.postMessage(toFailure(error));
}

async function answer(engine: Engine, request: WorkerRequest): Promise<void> {
  let reply: WorkerReply;
  try {
    reply = { result: await handle(engine, request) };
  } catch (error) {
    reply = toFailure(error);
  }
  // Nothing follows a close, and libsql ends the process if it is used after one.
  if (request.op === 'close') port.close();
  else port.postMessage({ ...reply, ...engine.settle() });
}

function handle(engine: Engine, request: WorkerRequest): Promise<DriverResult> | void {
  if (request.op === 'statement') return engine.statement(request);
  if (request.op === 'fetch') return engine.fetch(request);
  if (request.op === 'script') return engine.script(request.text);
  if (request.op === 'prepare') return engine.prepare(request.text);
  return engine[request.op]();
}

function toFailure(error: unknown): WorkerReply {
  const { code, message } = error as { code?: unknown; message?: unknown };
  return { failure: { code: String(code), message: String(message) } };
}
