// Feeds the readings of a range to their consumers, as summaries wherever those will do.
import { mergeColumns, type Column } from '../column.js';
import { SummaryReader, type SummaryLevel } from '../format/summary.js';
import { hasSlot } from '../slots.js';
import type { Aggregator } from './aggregator.js';
import { viewOf, type FieldView, type GroupReader, type SummarisedChunk } from './group-reader.js';

export interface Consumer extends FieldView {
  add(readings: Column): void;
  /** Absent where every reading is wanted. */
  aggregator: Aggregator | undefined;
}

export interface Scan {
  reader: GroupReader;
  since: number;
  until: number;
  spend(values: number): void;
}

/** Each consumer gets all readings of its field in `[since, until)`, in order. */
export async function scanGroup(scan: Scan, consumers: readonly Consumer[]): Promise<void> {
  const { reader, since, until } = scan;
  const feeds = consumers.map((consumer) => new Feed(scan, consumer));
  const withSummaries = consumers.some(({ aggregator }) => aggregator);
  for await (const page of reader.chunks(since, until, withSummaries))
    for (const chunk of page) for (const feed of feeds) await feed.addChunk(chunk);
  for (const feed of feeds) feed.addPending(until);
}

class Feed {
  readonly #scan: Scan;
  readonly #consumer: Consumer;
  readonly #pending: Column;
  readonly #summaries: SummaryReader;
  /** The consumer has had all that is earlier. */
  #reached: number;

  constructor(scan: Scan, consumer: Consumer) {
    this.#scan = scan;
    this.#consumer = consumer;
    this.#pending = scan.reader.pending(consumer.slot).between(scan.since, scan.until);
    this.#summaries = new SummaryReader(consumer.slot, consumer.isState);
    this.#reached = scan.since;
  }

  addPending(until: number): void {
    if (this.#pending.length > 0) this.#add(this.#pending.between(this.#reached, until));
    this.#reached = Math.max(this.#reached, until);
  }

  async addChunk({ head, summary }: SummarisedChunk): Promise<void> {
    const { slot, isState, aggregator } = this.#consumer;
    if (!hasSlot(head.slots, slot)) return;
    this.addPending(head.firstTime);
    const since = this.#reached;
    const until = (this.#reached = Math.min(head.lastTime + 1, this.#scan.until));
    const late = this.#pending.between(since, until);
    const levels =
      aggregator && summary && late.length === 0
        ? this.#summaries.levelsOf(summary).filter(({ periodMs }) => aggregator.mayUse(periodMs))
        : [];
    let readings: Column | undefined;
    for (const [from, to] of this.#addSummaries(levels, since, until)) {
      if (!readings) {
        const stored = await this.#scan.reader.stored(head, slot);
        readings = viewOf(mergeColumns([stored.between(since, until), late]), isState);
      }
      this.#consumer.add(readings.between(from, to));
    }
  }

  /** Adds the periods that fit, and pauses at each range for which the readings must be added. */
  *#addSummaries(
    levels: SummaryLevel[],
    since: number,
    until: number,
  ): Generator<[number, number], void, void> {
    const [level, ...finer] = levels;
    if (!level) {
      yield [since, until];
      return;
    }
    const periods = level.periods();
    const { firstTimes, spans } = periods;
    let i = firstTimes.findIndex((time, each) => time + spans[each]! >= since);
    const aggregator = this.#consumer.aggregator!;
    while (i >= 0 && i < firstTimes.length && firstTimes[i]! < until) {
      const isTaken = aggregator.tryPeriod(periods, i);
      const next = isTaken ? aggregator.takeRestOfStep(periods, i + 1, until) : i + 1;
      this.#scan.spend(next - i);
      if (!isTaken)
        yield* this.#addSummaries(finer, firstTimes[i]!, firstTimes[i]! + spans[i]! + 1);
      i = next;
    }
  }

  #add(readings: Column): void {
    this.#consumer.add(viewOf(readings, this.#consumer.isState));
  }
}
