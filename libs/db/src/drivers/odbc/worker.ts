import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { loadOdbc, type OdbcError } from './c-api.js';
import { CancelGate } from './cancel-gate.js';
import type { Call, Reply, WorkerOptions } from './protocol.js';
import { OdbcSource } from './source.js';

const port = parentPort as MessagePort;
const { koffi, gate } = workerData as WorkerOptions;
const source = new OdbcSource(loadOdbc(koffi, true), new CancelGate(gate));

port.on('message', (call: Call) => {
  if (call[0] !== 'disconnect') return port.postMessage(answer(call));
  source.disconnect();
  port.close();
});

function answer([name, ...values]: Call): Reply {
  try {
    return { result: (source[name] as (...values: unknown[]) => unknown)(...values) };
  } catch (error) {
    // Without a state it is a value that could not be read, such as text of over 512 MiB.
    const { sqlState = '22000', message } = error as Partial<OdbcError> & Error;
    return { failure: { sqlState, message, isLost: !tidyUp() || source.isLost } };
  }
}

/** Whether the statement handle is fit for the next statement. */
function tidyUp(): boolean {
  try {
    source.closeCursor();
    return true;
  } catch {
    return false;
  }
}
