// Loaded before a server, so that its memory can be read without the garbage.
import { Session } from 'node:inspector/promises';
import { createInterface } from 'node:readline';

const inspector = new Session();
inspector.connect();
createInterface(process.stdin).on('line', async () => {
  // Unlike `gc()`, this also compacts the heap and gives its free pages back to the system.
  await inspector.post('HeapProfiler.collectGarbage');
  console.log(`heap ${process.memoryUsage().heapUsed}`);
});
