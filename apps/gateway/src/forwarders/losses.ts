import { readMessages } from '../history/reader.js';
import type { Selection } from '../history/selection.js';
import { NamedStore } from '../named/named-store.js';
import { readCursors } from '../readers/cursors.js';
import type { QueryContext } from '../threads/context.js';
import { FORWARDERS, type Forwarder } from './forwarder.js';
import { clientIdOf, cursorName, noteLoss } from './states.js';
import { takerFor } from './work.js';

/** Counts what each forwarder has not sent of the messages that `erase` deletes, and reports it. */
export async function reportingLosses<Result>(
  { storage, log }: QueryContext,
  doomed: Selection,
  erase: () => Promise<Result>,
): Promise<Result> {
  const losses = new Map<string, number>();
  const cursors = await readCursors(storage.reads);
  for (const forwarder of await new NamedStore<Forwarder>(storage, FORWARDERS).list()) {
    const { name, value } = forwarder;
    const cursor = cursors.find((each) => each.name === cursorName(name));
    if (!cursor) continue;
    const takes = takerFor(value, await clientIdOf(storage.reads, forwarder));
    const after = Math.max(cursor.lastId, doomed.after ?? 0);
    for await (const messages of readMessages(storage, { ...doomed, after }))
      losses.set(name, (losses.get(name) ?? 0) + messages.filter(takes).length);
  }
  // On a full disk, the counts cannot be stored any earlier.
  const result = await erase();
  for (const [name, count] of losses) {
    if (count === 0) continue;
    log.warn(
      { forwarder: name, messages: count },
      'old messages were deleted before they had been forwarded',
    );
    await storage.writes.transaction((tx) => noteLoss(tx, name, count));
  }
  return result;
}
