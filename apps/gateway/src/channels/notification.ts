/** What a webhook or an MQTT channel gets. */
export interface Notice {
  /** The same in a repeat, and on every channel. */
  id: string;
  alert: string;
  state: 'firing' | 'resolved';
  topic: string;
  field: string | null;
  value: number | string | null;
  time: string;
}

/** A notice as it waits in the outbox. The stored form is this, as JSON. */
export interface Notification extends Notice {
  /** For people, such as `above 8 for 10m`. */
  condition: string;
}

export function toNotice({ id, alert, state, topic, field, value, time }: Notification): Notice {
  return { id, alert, state, topic, field, value, time };
}
