import { openSeries } from '@ferrule/series';
import { Decoder } from '../../decoding/decoder.js';
import { Derivation } from '../../readings/derivation.js';
import { TopicCache } from '../../readings/topic-cache.js';
import type { Storage } from '../../storage/open-storage.js';
import type { HttpForwarder } from '../forwarder.js';
import { LineWriter } from './lines.js';
import { Poster } from './poster.js';
import type { Target } from './target.js';

/** Posts the readings of messages, as today's rules read them. */
export async function lineProtocolTarget(
  forwarder: HttpForwarder,
  { reads }: Storage,
): Promise<Target> {
  const poster = new Poster(forwarder, 'text/plain; charset=utf-8');
  const writer = new LineWriter(new URL(forwarder.url).searchParams.get('precision'));
  const store = await openSeries(reads);
  const topics = new TopicCache(reads);
  const parts = { db: reads, store, readOnlyStore: store, decoder: new Decoder(), topics };
  return {
    maxMessages: 4096,
    maxBytes: 512 * 1024,
    reset: () => topics.forget(),
    async send(messages, signal) {
      await topics.refresh();
      let lines = '';
      // It is never saved.
      await new Derivation(parts, (reading) => (lines += writer.write(reading))).add(
        messages,
        signal,
      );
      if (lines !== '') await poster.post(lines, signal);
      return [];
    },
    close: () => poster.close(),
  };
}
