import type { Reading } from '@ferrule/series';

/** The unit of times that each value of InfluxDB's `precision` stands for, in nanoseconds. */
const UNITS: Readonly<Record<string, bigint>> = {
  u: 1000n,
  us: 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
};

interface Series {
  start: string;
  lastTime: number;
  /** Of readings without a time of their own, how many have had `lastTime` before. */
  repeats: number;
}

// Past this many, all are forgotten.
const MAX_REMEMBERED = 200_000;

/** Writes readings as line protocol. */
export class LineWriter {
  readonly #unit: bigint;
  readonly #topics = new Map<string, Map<string, Series>>();
  #remembered = 0;

  constructor(precision: string | null) {
    this.#unit = UNITS[precision ?? ''] ?? 1n;
  }

  write({ topic, field, time, value, atArrival }: Reading): string {
    const series = this.#seriesOf(topic, field);
    // InfluxDB keeps one value for each time, so these stand a nanosecond apart.
    series.repeats = atArrival && time === series.lastTime ? series.repeats + 1 : 0;
    series.lastTime = time;
    const shown = typeof value === 'number' ? `value=${value}` : `state=${quote(value)}`;
    return `${series.start}${shown} ${this.#timeText(time, series.repeats)}\n`;
  }

  #timeText(ms: number, nanoseconds: number): string {
    if (this.#unit === 1n && nanoseconds === 0 && ms > 0) return `${ms}000000`;
    return String((BigInt(ms) * 1_000_000n + BigInt(nanoseconds)) / this.#unit);
  }

  #seriesOf(topic: string, field: string): Series {
    const known = this.#topics.get(topic)?.get(field);
    if (known) return known;
    if (++this.#remembered % MAX_REMEMBERED === 0) this.#topics.clear();
    // A tag cannot be empty, so the bare value has none.
    const tags = `topic=${escapeTag(topic)}${field === '' ? '' : `,field=${escapeTag(field)}`}`;
    const series = { start: `readings,${tags} `, lastTime: NaN, repeats: 0 };
    this.#topics.set(
      topic,
      (this.#topics.get(topic) ?? new Map<string, Series>()).set(field, series),
    );
    return series;
  }
}

/** Readers disagree on a backslash, and none takes a line end, so those are escaped as in a URL. */
function escapeTag(text: string): string {
  return text.replace(/[\\\p{Cc}]/gu, encodeURIComponent).replace(/[ ,=]/g, '\\$&');
}

function quote(text: string): string {
  return `"${text.replace(/\p{Cc}/gu, encodeURIComponent).replace(/["\\]/g, '\\$&')}"`;
}
