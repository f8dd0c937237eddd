import type { Notification } from './notification.js';

/** One message for people about any number of notifications. */
export interface Summary {
  title: string;
  body: string;
  isFiring: boolean;
}

const MAX_TOPIC_LENGTH = 200;
const MAX_TITLE_LENGTH = 150;
// Line breaks, and what turns the direction of the text around it.
const NOT_TEXT = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;
const LAST_LINE_BYTES = 100;

export function summarize(notifications: readonly Notification[], maxBodyBytes: number): Summary {
  // A topic that has changed several times counts by its last state.
  const latest = [...new Map(notifications.map((n) => [`${n.alert}\0${n.topic}`, n])).values()];
  const firing = latest.filter(({ state }) => state === 'firing');
  const stillFires = new Set(firing);
  const ordered = [...firing, ...notifications.filter((each) => !stillFires.has(each))];
  return {
    title: shorten(toTitle(latest, firing.length), MAX_TITLE_LENGTH),
    body: toBody(ordered, maxBodyBytes),
    isFiring: firing.length > 0,
  };
}

function toTitle(latest: readonly Notification[], firingCount: number): string {
  const [{ alert, topic, state }] = latest as [Notification];
  if (latest.length === 1) return `${alert} ${state === 'firing' ? 'is firing' : state}: ${topic}`;
  const alertCount = new Set(latest.map((each) => each.alert)).size;
  const counts = Object.entries({ firing: firingCount, resolved: latest.length - firingCount })
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${count} ${name}`);
  return `${alertCount === 1 ? alert : `${alertCount} alerts`}: ${counts.join(', ')}`;
}

function toBody(notifications: readonly Notification[], maxBytes: number): string {
  const lines: string[] = [];
  let bytes = LAST_LINE_BYTES;
  for (const notification of notifications) {
    const line = toLine(notification);
    if ((bytes += Buffer.byteLength(line) + 1) > maxBytes) break;
    lines.push(line);
  }
  const leftOut = notifications.length - lines.length;
  if (leftOut > 0) lines.push(`And ${leftOut} more. The gateway's alerts page has them all.`);
  return lines.join('\n');
}

function toLine({ alert, state, topic, field, value, time, condition }: Notification): string {
  const subject = [topic, field ?? ''].map((name) => shorten(name, MAX_TOPIC_LENGTH)).join(' ');
  const reading = value === null ? '' : ` = ${value}`;
  const when = `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;
  const label = state === 'firing' ? 'Firing' : 'Resolved';
  return asText(`${label}: ${subject.trim()}${reading} (${alert}: ${condition}) at ${when}`);
}

function shorten(text: string, maxLength: number): string {
  const characters = [...asText(text)];
  return characters.slice(0, maxLength).join('') + (characters.length > maxLength ? '…' : '');
}

function asText(text: string): string {
  return text.replace(NOT_TEXT, '\ufffd');
}
