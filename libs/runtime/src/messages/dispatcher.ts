import { FerruleError, type Logger } from '@ferrule/base';
import { parseJson, toError } from '@ferrule/base/internal';
import { HttpError } from '@ferrule/http';
import { Refusal } from '../refusal.js';
import type { Client } from './client.js';
import { isObject } from './json.js';
import { NO_RESULT, type Message, type MessageHandler } from './message.js';

const MAX_TAG_LENGTH = 1024;

/** Takes each message to its handler, and answers with its `…Result`. */
export class Dispatcher {
  readonly clients = new Set<Client>();
  readonly #handlers = new Map<string, MessageHandler>();
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  on(mt: string, handler: MessageHandler): void {
    if (this.#handlers.has(mt)) {
      throw new FerruleError(
        'INVALID_OPTION',
        `The message ${mt} has a handler already. Choose another name.`,
      );
    }
    this.#handlers.set(mt, handler);
  }

  async handle(data: string | Buffer, client: Client): Promise<void> {
    let message: Message;
    try {
      message = parseMessage(data);
    } catch (error) {
      return client.write({
        mt: 'Error',
        code: 'APP_INVALID_MESSAGE',
        error: toError(error).message,
      });
    }
    const envelope = { mt: `${message.mt}Result`, src: message.src };
    try {
      const handler = this.#handlers.get(message.mt);
      if (!handler)
        throw new Refusal('APP_UNKNOWN_MESSAGE', `The app has no message "${message.mt}".`);
      const result = await handler(message, client);
      if (result === NO_RESULT) return;
      await client.write({ ...envelope, ...(isObject(result) ? result : { result }), ...envelope });
    } catch (error) {
      // A client that has left is no failure of the app.
      if (!client.isOpen && error instanceof FerruleError && /^(WS|NET)_/.test(error.code)) return;
      await client.write({ ...envelope, ...this.#describe(error, message, client) });
    }
  }

  #describe(error: unknown, { mt }: Message, { user }: Client): { code: string; error: string } {
    if (error instanceof Refusal || error instanceof HttpError) {
      this.#log.debug({ mt, user: user.name, code: error.code }, 'a message was refused');
      return { code: error.code, error: error.message };
    }
    this.#log.error({ mt, user: user.name, err: toError(error) }, 'a message failed');
    const code = error instanceof FerruleError ? error.code : 'APP_FAILED';
    return { code, error: 'The server could not do this. Its log says why.' };
  }
}

function parseMessage(data: string | Buffer): Message {
  const message = parseJson(typeof data === 'string' ? Buffer.from(data) : data);
  const isTag = (value: unknown): boolean =>
    typeof value === 'string' && value.length <= MAX_TAG_LENGTH;
  if (
    isObject(message) &&
    isTag(message.mt) &&
    (isTag(message.src ?? '') || typeof message.src === 'number')
  ) {
    return message as Message;
  }
  throw new Error(
    `A message is an object whose "mt" and "src" are strings of at most ${MAX_TAG_LENGTH} characters.`,
  );
}
