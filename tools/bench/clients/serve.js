import { createInterface } from 'node:readline';

/** For each line of input, calls `once` from several loops for that many seconds, and reports. */
export async function serve(loops, once) {
  console.log('ready');
  for await (const seconds of createInterface(process.stdin)) {
    const begin = performance.now();
    let isRunning = true;
    let count = 0;
    setTimeout(() => (isRunning = false), 1000 * Number(seconds));
    const loop = async () => {
      for (; isRunning; count++) await once();
    };
    await Promise.all(Array.from({ length: loops }, loop));
    console.log(JSON.stringify({ count, seconds: (performance.now() - begin) / 1000 }));
  }
}
