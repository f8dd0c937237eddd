import type { Changes } from './changes.js';
import type { WatchedTopic } from './watch.js';
import type { WatchedAlert } from './watched-alert.js';

export const MAX_TOPICS_PER_ALERT = 100_000;
export const MAX_TOPICS_IN_ALL = 500_000;
// Past this many, what is known about which alerts a topic has is worked out anew.
const MAX_REMEMBERED = 1_000_000;

export interface Binding {
  alert: WatchedAlert;
  watched: WatchedTopic;
}

/** The alerts on one field, or on any message, and each topic's states under them. */
export interface FieldAlerts {
  alerts: WatchedAlert[];
  bindings: Map<string, readonly Binding[]>;
}

const NONE: readonly Binding[] = [];

/** The alerts at work. A reading finds its states in two look-ups, however many there are. */
export class WatchList {
  readonly #changes: Changes;
  readonly #alerts = new Map<string, WatchedAlert>();
  #byField: Map<string | null, FieldAlerts> | undefined;
  #rememberedCount = 0;
  #topicCount = 0;

  constructor(changes: Changes) {
    this.#changes = changes;
  }

  get alerts(): ReadonlyMap<string, WatchedAlert> {
    return this.#alerts;
  }

  get byField(): ReadonlyMap<string | null, FieldAlerts> {
    if (this.#byField && this.#rememberedCount <= MAX_REMEMBERED) return this.#byField;
    this.#rememberedCount = 0;
    this.#byField = new Map();
    for (const alert of this.#alerts.values()) {
      const ofField: FieldAlerts = this.#byField.get(alert.field) ?? {
        alerts: [],
        bindings: new Map(),
      };
      ofField.alerts.push(alert);
      this.#byField.set(alert.field, ofField);
    }
    return this.#byField;
  }

  add(alert: WatchedAlert): void {
    this.#alerts.set(alert.name, alert);
    this.#topicCount += alert.watch.topics.size;
    this.#byField = undefined;
  }

  remove(name: string): void {
    this.#topicCount -= this.#alerts.get(name)?.watch.topics.size ?? 0;
    this.#alerts.delete(name);
    this.#byField = undefined;
  }

  bindingsOf(ofField: FieldAlerts, topic: string, heardAt: number): readonly Binding[] {
    const known = ofField.bindings.get(topic);
    if (known) return known;
    const bindings = ofField.alerts.flatMap((alert) => {
      const watched = this.admit(alert, topic, heardAt);
      return watched ? [{ alert, watched }] : [];
    });
    ofField.bindings.set(topic, bindings.length > 0 ? bindings : NONE);
    this.#rememberedCount++;
    return bindings;
  }

  /** The topic's state under the alert, which is made if the alert covers it and has room. */
  admit(alert: WatchedAlert, topic: string, heardAt: number): WatchedTopic | undefined {
    const { watch } = alert;
    const known = watch.topics.get(topic);
    if (known || !alert.covers(topic)) return known;
    if (watch.topics.size < MAX_TOPICS_PER_ALERT && this.#topicCount < MAX_TOPICS_IN_ALL) {
      this.#topicCount++;
      return watch.add(topic, heardAt);
    }
    if (alert.isFull) return undefined;
    alert.isFull = true;
    this.#changes.noteRecord(alert);
    return undefined;
  }
}
