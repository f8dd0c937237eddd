import { sql, type Queryable, type Sql } from '@ferrule/db';
import { knownMeaning } from '../decoding/known-units.js';
import { settingsOfField, type Kind } from '../decoding/settings.js';
import { parseDuration } from '../duration.js';
import type { FieldRecord } from './field-record.js';
import type { Rule } from './rule.js';

export interface Shown {
  kind: Kind;
  unit: string | null;
  label: string | null;
}

interface Notes {
  type?: FieldRecord['type'];
  /** As the values came with it. */
  sentUnit?: string | null;
  kind?: Kind | null;
  unit?: string | null;
  label?: string | null;
}

/** A row without a field is a poller's. */
type NotesRow = Notes & { topic: string; field: string | null; holdMs: number };

/**
 * The kinds, units and labels of some topics' fields. A rule comes first, then discovery, then the
 * messages themselves, and last what is known of the device. They are put together for each query,
 * so a change also applies to readings whose messages have expired.
 */
export class Meanings {
  readonly #notes = new Map<string, Notes>();
  /** Past it a chart has a gap, rather than the old value of a silent device. */
  readonly #polledHolds = new Map<string, number>();
  readonly #ruleFor: (topic: string) => Rule | undefined;
  #last: { topic: string; rule: Rule | undefined } | undefined;

  constructor(ruleFor: (topic: string) => Rule | undefined) {
    this.#ruleFor = ruleFor;
  }

  /** `where` tests the columns `topic` and `field`. */
  async load(db: Queryable, where: Sql): Promise<this> {
    const rows = await db.all<NotesRow>(sql`
      select topic, field, type, unit as "sentUnit", null as kind, null as unit, null as label,
        -1 as place, 0 as "holdMs"
      from reading_fields where ${where} and (type <> 'number' or unit is not null)
      union all select topic, field, null, null, kind, unit, label, message_id, 0
      from reading_descriptions where ${where}
      union all select topic, null, null, null, null, null, null, -1, max(hold_ms)
      from poller_states group by topic order by place`);
    for (const { topic, field, type, sentUnit, kind, unit, label, holdMs } of rows) {
      if (field === null) this.#polledHolds.set(topic, holdMs);
      else this.note(topic, field, { type, sentUnit, kind, unit, label } as Notes);
    }
    return this;
  }

  note(topic: string, field: string, notes: Notes): void {
    const given = Object.entries(notes).filter(([, value]) => value !== null);
    const key = keyOf(topic, field);
    this.#notes.set(key, { ...this.#notes.get(key), ...Object.fromEntries(given) });
  }

  /** A field that has turned out to be free text keeps its readings, for a rule to show them. */
  isHidden(topic: string, field: string): boolean {
    if (this.#notes.get(keyOf(topic, field))?.type !== 'text') return false;
    return settingsOfField(this.#rule(topic) ?? {}, field)?.kind !== 'state';
  }

  /** `isState` is for a field that no message has had, such as an imported one. */
  of(topic: string, field: string, isState = false): Shown {
    const settings = settingsOfField(this.#rule(topic) ?? {}, field) ?? {};
    const notes = this.#notes.get(keyOf(topic, field)) ?? {};
    const label = (settings.label ?? notes.label) || null;
    const type = notes.type ?? (isState ? 'state' : 'number');
    if ((settings.kind ?? type) === 'state') return { kind: 'state', unit: null, label };
    const known = knownMeaning(topic, field);
    // What others say of the unit is about the values as they were sent.
    const isScaled = (settings.scale ?? 1) !== 1;
    const unit = isScaled ? undefined : (notes.unit ?? notes.sentUnit ?? known?.unit);
    const kind = settings.kind ?? notes.kind ?? known?.kind ?? 'number';
    return { kind, unit: (settings.unit ?? unit) || null, label };
  }

  maxHoldMs(topic: string): number | undefined {
    const maxHold = this.#rule(topic)?.maxHold;
    return maxHold === undefined ? this.#polledHolds.get(topic) : parseDuration(maxHold);
  }

  #rule(topic: string): Rule | undefined {
    if (this.#last?.topic !== topic) this.#last = { topic, rule: this.#ruleFor(topic) };
    return this.#last.rule;
  }
}

function keyOf(topic: string, field: string): string {
  return `${topic}\0${field}`;
}
