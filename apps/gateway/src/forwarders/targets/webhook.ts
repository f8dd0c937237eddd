import { toMessageJson } from '../../history/stored-message.js';
import type { HttpForwarder } from '../forwarder.js';
import { Poster } from './poster.js';
import type { Target } from './target.js';

/** Posts messages in the form of `/api/messages`. */
export function webhookTarget(forwarder: HttpForwarder): Target {
  const poster = new Poster(forwarder, 'application/json');
  return {
    // With short payloads, this stays under the 100 kB that many servers allow a JSON body.
    maxMessages: 400,
    maxBytes: 40_000,
    async send(messages, signal) {
      await poster.post(JSON.stringify({ messages: messages.map(toMessageJson) }), signal);
      return [];
    },
    close: () => poster.close(),
  };
}
