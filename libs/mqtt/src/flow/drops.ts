import type { Logger } from '@ferrule/base';

/** Logs the 1st, 2nd, 4th drop and so on, so that a stalled receiver cannot flood the log. */
export function logDrop(log: Logger, subscriber: string, dropped: number, why: string): void {
  if (!Number.isInteger(Math.log2(dropped))) return;
  log.warn(
    { code: 'MQTT_MESSAGE_DROPPED', subscriber, dropped },
    `dropped a message for a subscriber: ${why}`,
  );
}
