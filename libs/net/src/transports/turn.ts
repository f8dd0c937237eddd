import { Batch } from './batch.js';
import { TurnList } from './turn-list.js';

export interface Flushable {
  flush(): void;
}

const waiting = new TurnList<Flushable>();

/** Flushes after this turn's input has been handled. One immediate serves every socket. */
export function flushAtEndOfTurn(flushable: Flushable): void {
  if (waiting.push(flushable) === 1) setImmediate(flushAll);
}

function flushAll(): void {
  // The list grows while it is read, when one flush writes to a lower socket.
  for (let i = 0; i < waiting.length; i++) waiting.at(i).flush();
  waiting.clear();
  Batch.forgetLatest();
}
