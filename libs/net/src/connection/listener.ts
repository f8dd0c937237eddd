/** Returned by a listener to keep the event from those of lower priority. */
export const STOP: unique symbol = Symbol('STOP');

/** The events of a connection. A throw or a rejection closes it with that error. */
export interface ConnectionListener<T> {
  onOpen?(): unknown;
  /** The connection reads only while a listener has this. It pauses for a returned promise. */
  onData?(message: T): unknown;
  onDrain?(): unknown;
  /** The peer has sent all it will. While no listener has this, our side then ends as well. */
  onEnd?(): unknown;
  /** The server is closing: finish the work in hand, tell the peer, and close. */
  onShutdown?(): unknown;
  /** Fires once for every listener; `STOP` does not hold it back. */
  onClose?(error?: Error): unknown;
}
