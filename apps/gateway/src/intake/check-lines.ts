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

// Most batches have only numbers and no escapes. This passes them over twice as fast as the
// reader, which would take a twentieth of the time of the row `lines` of bench:readings.
const NAME = String.raw`[!$-+\--<>-[\]-~]{1,200}`;
const FIELD = String.raw`${NAME}=-?\d+(?:\.\d+|[iu])?`;
const PLAIN_LINES = new RegExp(
  String.raw`(?:${NAME}(?:,${NAME}=${NAME}){0,100} ${FIELD}(?:,${FIELD}){0,200}(?: \d{1,19})?(?:\n|$)){0,1000}`,
  'y',
);
// A value takes four characters or more, so a text of this length needs no counting.
const MAX_UNCOUNTED_LENGTH = 4 * MAX_VALUES_PER_MESSAGE;

/** Refuses line protocol of which the decoder would lose a part. Says whether it has a line. */
export async function checkLines(
  message: Pick<Message, 'payload' | 'contentType'>,
): Promise<boolean> {
  const whole = toText(message);
  const text = trimText(whole);
  const skipped = text.length <= MAX_UNCOUNTED_LENGTH ? await skipPlainLines(text) : 0;
  const lines = new LineReader(text.slice(skipped), NAMELESS);
  let count = 0;
  for (let line, pauseAt = VALUES_PER_TURN; (line = lines.next());) {
    if ('fault' in line) throw refusal({ ...line, start: skipped + line.start }, whole);
    count += line.values.length;
    if (count > MAX_VALUES_PER_MESSAGE) {
      const message = `A request may have ${MAX_VALUES_PER_MESSAGE} values. Send smaller batches.`;
      throw new HttpError(413, message);
    }
    if (count < pauseAt) continue;
    pauseAt = count + VALUES_PER_TURN;
    await nextTurn();
  }
  return skipped > 0 || count > 0;
}

async function skipPlainLines(text: string): Promise<number> {
  for (let position = 0; ; await nextTurn()) {
    PLAIN_LINES.lastIndex = position;
    PLAIN_LINES.test(text);
    const end = PLAIN_LINES.lastIndex;
    if (end === position || end === text.length) return end;
    position = end;
  }
}

function refusal({ fault, start, written }: BrokenLine, whole: string): HttpError {
  const offset = start + whole.length - whole.trimStart().length;
  let number = 1;
  for (let at = -1; (at = whole.indexOf('\n', at + 1)) >= 0 && at < offset;) number++;
  // By the first three words, Telegraf knows that it is no use to send the batch again.
  const message = `unable to parse line ${number}, so nothing is stored: ${fault}: ${toNote(written)}`;
  return new HttpError(400, message, { code: 'GATEWAY_BAD_LINE' });
}
