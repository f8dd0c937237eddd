import type { Logger } from '@ferrule/base';
import { isPromiseLike } from '@ferrule/base/internal';
import { REASON } from '../codec/reasons.js';
import type { Message } from '../message.js';
import type { BrokerClient, BrokerHooks } from './options.js';

/** A reason code, now or later. It never rejects. */
export type Verdict = number | PromiseLike<number>;

/** Runs the application's hooks, and turns what they return or throw into reason codes. */
export class Hooks {
  readonly #hooks: BrokerHooks;
  readonly #log: Logger;

  constructor(hooks: BrokerHooks, log: Logger) {
    this.#hooks = hooks;
    this.#log = log;
  }

  authenticate(request: Parameters<BrokerHooks['authenticate']>[0]): Verdict {
    const refused = request.user === undefined ? REASON.notAuthorized : REASON.badCredentials;
    return this.#run(
      'authenticate',
      () => this.#hooks.authenticate(request),
      refused,
      REASON.serverUnavailable,
    );
  }

  authorize(client: BrokerClient, action: 'publish' | 'subscribe', topic: string): Verdict {
    if (!this.#hooks.authorize) return REASON.success;
    const ask = (): unknown => this.#hooks.authorize?.({ client, action, topic });
    return this.#run('authorize', ask, REASON.notAuthorized, REASON.unspecifiedError);
  }

  onPublish(message: Message, client: BrokerClient): Verdict {
    if (!this.#hooks.onPublish) return REASON.success;
    const tell = (): unknown => this.#hooks.onPublish?.(message, client);
    return this.#run('onPublish', tell, REASON.success, REASON.unspecifiedError);
  }

  #run(hook: keyof BrokerHooks, call: () => unknown, ifFalse: number, ifThrown: number): Verdict {
    const judge = (result: unknown): number => (result ? REASON.success : ifFalse);
    const fail = (err: unknown): number => {
      this.#log.error({ err }, `the ${hook} hook failed`);
      return ifThrown;
    };
    try {
      const result = call();
      return isPromiseLike(result) ? result.then(judge, fail) : judge(result);
    } catch (thrown) {
      return fail(thrown);
    }
  }
}
