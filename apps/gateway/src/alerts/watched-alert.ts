import { createHash } from 'node:crypto';
import { matchesTopic } from '@ferrule/mqtt';
import type { Notification } from '../channels/notification.js';
import { prefixOf } from '../readings/filters.js';
import { conditionNameOf, fieldOf, type Alert } from './alert.js';
import type { Changes } from './changes.js';
import { toCondition } from './condition.js';
import { NO_MUTES, type Mutes } from './mutes.js';
import { subjectOf, type WatchRecord } from './state-tables.js';
import { Watch, type WatchedTopic, type WatchListener } from './watch.js';

/** An alert with all that decides which topics it watches. */
export interface ActiveAlert {
  name: string;
  alert: Alert;
  mutes: Mutes | undefined;
  /** The parts of its filter that its maker may read now. */
  allowed: readonly string[];
  /** Where MQTT channels publish. An alert that watched these could set itself off. */
  except: readonly string[];
}

export function fingerprintOf({ alert, allowed, except }: ActiveAlert): string {
  return digest([alert, allowed, except]);
}

/** One alert at work: it turns what its state machine does into rows, events and notifications. */
export class WatchedAlert implements WatchListener {
  readonly name: string;
  readonly alert: Alert;
  readonly field: string | null;
  readonly fingerprint: string;
  readonly watch: Watch;
  /** Some topic was left out for a limit. */
  isFull = false;
  /** The values that it found at its start have been judged. */
  hasStarted = false;
  readonly #active: ActiveAlert;
  readonly #prefix: string;
  readonly #changes: Changes;
  #mutes = NO_MUTES;
  #unmutedAt = 0;

  constructor(
    active: ActiveAlert,
    startsAt: number,
    topics: Map<string, WatchedTopic>,
    changes: Changes,
  ) {
    this.name = active.name;
    this.alert = active.alert;
    this.field = fieldOf(active.alert);
    this.fingerprint = fingerprintOf(active);
    this.watch = new Watch(toCondition(active.alert), startsAt, this, topics);
    this.#active = active;
    this.#prefix = prefixOf(active.alert.topic);
    this.#changes = changes;
  }

  get isAboutSilence(): boolean {
    return this.alert.silentFor !== undefined;
  }

  get record(): WatchRecord {
    const fingerprint = this.hasStarted ? this.fingerprint : '';
    return { subject: subjectOf(this.alert), fingerprint, isFull: this.isFull };
  }

  covers(topic: string): boolean {
    if (!topic.startsWith(this.#prefix)) return false;
    const { allowed, except } = this.#active;
    return allowed.some((each) => matchesTopic(each, topic)) && !except.includes(topic);
  }

  setMutes(mutes: Mutes = NO_MUTES): void {
    if (mutes === this.#mutes) return;
    this.#mutes = mutes;
    this.#unmutedAt = 0;
  }

  /** When a mute ends, the channels learn what has changed meanwhile. */
  announceUnmuted(now: number): void {
    if (now < this.#unmutedAt) return;
    this.#unmutedAt = this.#mutes.nextEndAfter(now);
    for (const watched of this.watch.topics.values()) this.#announce(watched, now);
  }

  onChange(watched: WatchedTopic): void {
    this.#changes.noteState(this.name, watched);
  }

  onTransition(watched: WatchedTopic): void {
    const notification = this.#toNotification(watched);
    this.#changes.noteEvent({ ...notification, time: watched.since });
    this.#announce(watched, Date.now(), notification);
  }

  #announce(watched: WatchedTopic, now: number, notification?: Notification): void {
    if (watched.isAnnounced === (watched.state === 'firing')) return;
    if (this.#mutes.untilOf(watched.topic, now) !== undefined) return;
    watched.isAnnounced = !watched.isAnnounced;
    this.onChange(watched);
    this.#changes.notify(this.alert.notify, notification ?? this.#toNotification(watched));
  }

  #toNotification({ topic, state, since, value, changeCount }: WatchedTopic): Notification {
    return {
      // Not random: a transition that is worked out again after a power cut keeps its id.
      id: digest([this.name, topic, since, changeCount]),
      alert: this.name,
      state: state === 'firing' ? 'firing' : 'resolved',
      topic,
      field: this.field,
      value,
      time: new Date(since).toISOString(),
      condition: describe(this.alert),
    };
  }
}

function describe(alert: Alert): string {
  const name = conditionNameOf(alert);
  const condition = `${name === 'silentFor' ? 'silent for' : name} ${alert[name]}`;
  if (alert.for === undefined) return condition;
  return `${condition} ${name === 'silentFor' ? 'and' : 'for'} ${alert.for}`;
}

function digest(parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}
