import { FerruleError } from '@ferrule/base';
import { systemClock, toError, waitFor } from '@ferrule/base/internal';
import { lines, type Connection } from '@ferrule/net';

const VERSION = 1;
// The longest message is the list of every instance's alarms.
const MAX_MESSAGE_BYTES = 128 * 1024 * 1024;
export const CHANNEL_OPTIONS = { maxBufferedBytes: 2 * MAX_MESSAGE_BYTES };

type Methods<T> = Record<keyof T, (input: never) => unknown>;
type Call = { id: number; version: number; method: string; input: unknown };
type Reply = { id: number; output?: unknown; error?: { code: string; message: string } };

/** Calls in both directions over one connection, as lines of JSON. */
export class Channel<Theirs extends Methods<Theirs>> {
  readonly #connection: Connection<string>;
  readonly #peer: string;
  readonly #ours: object;
  readonly #awaited = new Map<number, (reply: Reply) => void>();
  #lastId = 0;

  /** `peer` names the other side in errors, and `ours` has the methods that it may call. */
  constructor(connection: Connection, peer: string, ours: object) {
    this.#peer = peer;
    this.#ours = ours;
    this.#connection = connection.use(lines({ maxLineBytes: MAX_MESSAGE_BYTES }));
    this.#connection.streaming = true;
    this.#connection.listen({
      onData: (line) => this.#onMessage(readMessage(line, peer)),
      onClose: () => this.#awaited.forEach((settle, id) => settle(this.#lost(id))),
    });
  }

  get closed(): Promise<unknown> {
    return this.#connection.closed;
  }

  async call<Method extends keyof Theirs & string>(
    method: Method,
    input: Parameters<Theirs[Method]>[0],
    { timeoutMs, signal }: { timeoutMs: number; signal?: AbortSignal | undefined },
  ): Promise<Awaited<ReturnType<Theirs[Method]>>> {
    const id = ++this.#lastId;
    const replied = new Promise<Reply>((settle) =>
      this.#connection.isClosed ? settle(this.#lost(id)) : this.#awaited.set(id, settle),
    );
    if (!signal?.aborted) this.#send({ id, version: VERSION, method, input });
    const error = (): Error =>
      new FerruleError('SERVICE_NO_ANSWER', `${this.#peer} did not answer within ${timeoutMs} ms.`);
    const timeout = { clock: systemClock, ms: timeoutMs, error };
    const reply = await waitFor(replied, { signal, timeout }).finally(() =>
      this.#awaited.delete(id),
    );
    if (reply.error) throw new FerruleError(reply.error.code, reply.error.message);
    return reply.output as Awaited<ReturnType<Theirs[Method]>>;
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  #onMessage(message: Call | Reply): void {
    if ('method' in message) void this.#answer(message);
    else this.#awaited.get(message.id)?.(message);
  }

  async #answer({ id, version, method, input }: Call): Promise<void> {
    try {
      if (version !== VERSION || !Object.hasOwn(this.#ours, method)) {
        const message = 'The manager runs another release of Ferrule. Restart it.';
        throw new FerruleError('SERVICE_OTHER_RELEASE', message);
      }
      const ours = this.#ours as Record<string, (input: unknown) => unknown>;
      this.#send({ id, output: await ours[method]?.(input) });
    } catch (thrown) {
      const code = thrown instanceof FerruleError ? thrown.code : 'SERVICE_FAILED';
      this.#send({ id, error: { code, message: toError(thrown).message } });
    }
  }

  #send(message: Call | Reply): void {
    if (!this.#connection.isClosed) this.#connection.send(JSON.stringify(message));
  }

  #lost(id: number): Reply {
    return {
      id,
      error: { code: 'SERVICE_GONE', message: `${this.#peer} ended without an answer.` },
    };
  }
}

/** A throw closes the connection, and so fails every call that waits. */
function readMessage(line: string, peer: string): Call | Reply {
  try {
    const message = JSON.parse(line) as Reply;
    const texts = message.error ? [message.error.code, message.error.message] : [];
    if (typeof message.id === 'number' && texts.every((each) => typeof each === 'string'))
      return message;
  } catch {
    // Refused below, without the text, which may hold a password.
  }
  throw new FerruleError('SERVICE_GONE', `${peer} sent a line that is no call and no answer.`);
}
