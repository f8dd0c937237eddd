import { freemem, loadavg, totalmem } from 'node:os';
import type { Messaging } from './brokers/messaging.js';

const INTERVAL_MS = 10_000;
const MIB = 1024 * 1024;

/** Publishes this machine's load and memory now, and again every ten seconds. */
export async function publishHostReadings(messaging: Messaging): Promise<{ close(): void }> {
  const publish = async (): Promise<void> => {
    const [total, available] = [totalmem(), freemem()];
    const memory = {
      usedPercent: Number((100 * (1 - available / total)).toFixed(1)),
      availableMiB: Math.round(available / MIB),
    };
    // A failure is logged where it happens, and shows in /healthz until a reading gets through.
    await Promise.allSettled([
      messaging.publish(`gateway/${messaging.name}/load`, (loadavg()[0] ?? 0).toFixed(2)),
      messaging.publish(`gateway/${messaging.name}/memory`, JSON.stringify(memory)),
    ]);
  };
  await publish();
  const timer = setInterval(() => void publish(), INTERVAL_MS);
  return { close: () => clearInterval(timer) };
}
