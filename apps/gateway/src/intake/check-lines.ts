import { setImmediate as nextTurn } from 'node:timers/promises';
import { HttpError } from '@ferrule/http';
import { toNote } from '../decoding/decoded.js';
import { LineReader, type BrokenLine } from '../decoding/formats/line-reader.js';
import { MAX_VALUES_PER_MESSAGE } from '../decoding/limits.js';
import { toText, trimText, type Message } from '../decoding/payload.js';

interface Nameless {
  child(): Nameless;
}

const NAMELESS: Nameless = { child: () => NAMELESS };
// A few milliseconds of work, after which other clients are served.
const VALUES_PER_TURN = 20_000;

/** Refuses line protocol of which the decoder would lose a part. Gives the count of its values. */
export async function checkLines(
  message: Pick<Message, 'payload' | 'contentType'>,
): Promise<number> {
  const whole = toText(message);
  const lines = new LineReader(trimText(whole), NAMELESS);
  let count = 0;
  for (let line, pauseAt = VALUES_PER_TURN; (line = lines.next());) {
    if ('fault' in line) throw refusal(line, whole);
    count += line.values.length;
    if (count > MAX_VALUES_PER_MESSAGE) {
      const message = `A request may have ${MAX_VALUES_PER_MESSAGE} values. Send smaller batches.`;
      throw new HttpError(413, message);
    }
    if (count < pauseAt) continue;
    pauseAt = count + VALUES_PER_TURN;
    await nextTurn();
  }
  return count;
}

function refusal({ fault, start, written }: BrokenLine, whole: string): HttpError {
  const offset = start + whole.length - whole.trimStart().length;
  let number = 1;
  for (let at = -1; (at = whole.indexOf('\n', at + 1)) >= 0 && at < offset;) number++;
  // By the first three words, Telegraf knows that it is no use to send the batch again.
  const message = `unable to parse line ${number}, so nothing is stored: ${fault}: ${toNote(written)}`;
  return new HttpError(400, message, { code: 'GATEWAY_BAD_LINE' });
}
