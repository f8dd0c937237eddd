import { toMessageJson, type StoredMessage } from '../history/stored-message.js';

const HEADER = 'id,topic,time,client,qos,retain,payload,encoding\r\n';
// Spreadsheets skip blanks before the sign, and some take its full-width form.
const FORMULA = /^[\s\0]*[=+\-@＝＋－＠]|^[\t\r]/;
const NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** RFC 4180, in UTF-8. */
export async function* toCsv(
  chunks: AsyncIterable<StoredMessage[]>,
): AsyncGenerator<string, void, void> {
  // With the first rows, so that a query that fails can still answer with an error.
  let header = HEADER;
  for await (const messages of chunks) {
    yield header + messages.map(toLine).join('');
    header = '';
  }
  if (header) yield header;
}

function toLine(message: StoredMessage): string {
  const { id, topic, time, client, qos, retain, payload, encoding } = toMessageJson(message);
  const cells = [id, cell(topic), time, cell(client ?? ''), qos, retain, cell(payload), encoding];
  return `${cells.join()}\r\n`;
}

/** An apostrophe keeps a spreadsheet from running the text. */
function cell(text: string): string {
  const inert = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
