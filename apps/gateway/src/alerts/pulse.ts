import type { Parts } from '../parts.js';
import { repeat, type Repetition } from '../repeat.js';
import { PULSE_MS } from './uptime.js';

/** Tells the alerts, again and again, that a device which sent now would be heard. */
export function startPulse({ storage, messaging, background, log }: Parts): Repetition {
  return repeat({ name: 'counting silence', pauseMs: PULSE_MS, log }, async (signal) => {
    const time = Date.now();
    // The way that messages take, so that a database which hangs holds the pulse up as well.
    await storage.writes.run('select 1', [], { signal });
    if (messaging.trouble === undefined) await background.call('pulse', time, signal);
  });
}
