import type { Logger } from '@ferrule/base';
import { isPromiseLike } from '@ferrule/base/internal';
import { REASON } from '../codec/reasons.js';
import type { MqttMessage } from '../message.js';
import type { AuthMethod, BrokerClient, BrokerHooks } from './options.js';

/** A reason code, now or later. It never rejects. */
export type Verdict = number | PromiseLike<number>;

type Listener = (client: BrokerClient, error: Error | undefined) => unknown;

/** Runs the application's hooks, and turns what they return or throw into reason codes. */
export class Hooks {
  readonly listeners = { onConnect: new Set<Listener>(), onDisconnect: new Set<Listener>() };
  readonly #hooks: BrokerHooks;
  readonly #log: Logger;

  constructor(hooks: BrokerHooks, log: Logger) {
    this.#hooks = hooks;
    this.#log = log;
    this.listeners.onConnect.add((client) => hooks.onConnect?.(client));
    this.listeners.onDisconnect.add((client, error) => hooks.onDisconnect?.(client, error));
  }

  authMethod(name: string): AuthMethod | undefined {
    const { authMethods = {} } = this.#hooks;
    return Object.hasOwn(authMethods, name) ? authMethods[name] : undefined;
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

  mayPublish(client: BrokerClient, { topic, retain }: MqttMessage): Verdict {
    // The counters there are the broker's own.
    if (topic.startsWith('$SYS/broker/')) return REASON.notAuthorized;
    return this.#hooks.authorize
      ? this.#authorize({ client, action: 'publish', topic, retain })
      : REASON.success;
  }

  maySubscribe(client: BrokerClient, topic: string): Verdict {
    return this.#hooks.authorize
      ? this.#authorize({ client, action: 'subscribe', topic })
      : REASON.success;
  }

  /** A hook that fails, or that makes the broker wait, withholds the message. */
  mayDeliver(client: BrokerClient, topic: string): boolean {
    if (!this.#hooks.mayDeliver) return true;
    const call = (): unknown => this.#hooks.mayDeliver?.({ client, topic });
    const verdict = this.#run('mayDeliver', call, REASON.notAuthorized, REASON.unspecifiedError);
    if (typeof verdict === 'number') return verdict === REASON.success;
    this.#log.error(
      { code: 'INVALID_OPTION' },
      'withheld a message: the mayDeliver hook must return true or false, not a promise',
    );
    return false;
  }

  onPublish(message: MqttMessage, client: BrokerClient): Verdict {
    if (!this.#hooks.onPublish) return REASON.success;
    return this.#run(
      'onPublish',
      () => this.#hooks.onPublish?.(message, client),
      REASON.success,
      REASON.unspecifiedError,
    );
  }

  onRefuse(...args: Parameters<NonNullable<BrokerHooks['onRefuse']>>): void {
    void this.#run('onRefuse', () => this.#hooks.onRefuse?.(...args), 0, 0);
  }

  /** In a microtask, so that a listener finds the broker between two steps, not amid one. */
  announce(event: 'onConnect' | 'onDisconnect', client: BrokerClient, error?: Error): void {
    queueMicrotask(() => {
      for (const listener of [...this.listeners[event]])
        void this.#run(event, () => listener(client, error), 0, 0);
    });
  }

  #authorize(request: Parameters<NonNullable<BrokerHooks['authorize']>>[0]): Verdict {
    return this.#run(
      'authorize',
      () => this.#hooks.authorize?.(request),
      REASON.notAuthorized,
      REASON.unspecifiedError,
    );
  }

  #run(hook: keyof BrokerHooks, call: () => unknown, ifFalse: number, ifThrown: number): Verdict {
    try {
      const result = call();
      if (isPromiseLike(result)) return this.#await(hook, result, ifFalse, ifThrown);
      return result ? REASON.success : ifFalse;
    } catch (thrown) {
      return this.#fail(hook, thrown, ifThrown);
    }
  }

  #await(hook: string, result: PromiseLike<unknown>, ifFalse: number, ifThrown: number): Verdict {
    return result.then(
      (settled) => (settled ? REASON.success : ifFalse),
      (thrown) => this.#fail(hook, thrown, ifThrown),
    );
  }

  #fail(hook: string, err: unknown, reason: number): number {
    this.#log.error({ err }, `the ${hook} hook failed`);
    return reason;
  }
}
