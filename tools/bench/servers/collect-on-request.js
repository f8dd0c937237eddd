// Loaded before a server, so that its memory can be read without the garbage.
import { createInterface } from 'node:readline';

createInterface(process.stdin).on('line', () => {
  // Only this kind of collection gives free pages back to the system.
  globalThis.gc({ type: 'major', execution: 'sync', flavor: 'last-resort' });
  globalThis.gc();
  console.log(String(process.memoryUsage().heapUsed));
});
