import type { Logger } from '@ferrule/base';
import { HttpServer } from '@ferrule/http';
import type { Broker } from '@ferrule/mqtt';
import { tunnel } from '@ferrule/websocket';
import type { Accounts } from './access/accounts.js';
import { Door, MAX_SIGN_IN_BYTES } from './access/door.js';
import type { GatewaySessions } from './access/sessions.js';
import { liveRoute } from './api/live.js';
import { messagesRoute } from './api/messages.js';
import { publishRoute } from './api/publish.js';
import { topicsRoute } from './api/topics.js';
import type { HistoryReader } from './history/reader.js';
import type { HistoryWriter } from './history/writer.js';
import { addPages, browserHeaders } from './pages.js';

interface WebParts {
  accounts: Accounts;
  sessions: GatewaySessions;
  broker: Broker;
  reader: HistoryReader;
  writer: HistoryWriter;
  log: Logger;
}

/** Every route of the gateway. */
export function createWeb({
  accounts,
  sessions,
  broker,
  reader,
  writer,
  log,
}: WebParts): HttpServer {
  const door = new Door(accounts, sessions);
  const web = new HttpServer({ log }).use(browserHeaders).use(door.guard);
  return addPages(web, async (request) => (await door.userOf(request)) !== undefined)
    .get('/healthz', (_request, response) => {
      const { isStoreFailing } = broker.stats;
      response.status = isStoreFailing ? 503 : 200;
      return { status: isStoreFailing ? 'messages cannot be stored' : 'ok' };
    })
    .post('/api/login', { maxBodyBytes: MAX_SIGN_IN_BYTES }, door.signIn)
    .post('/api/logout', door.signOut)
    .get('/api/session', door.describeSession)
    .get('/api/messages', messagesRoute(reader))
    .get('/api/topics', topicsRoute(reader))
    .post('/api/publish', publishRoute(broker))
    .get('/api/live', liveRoute(writer))
    .get('/mqtt', tunnel(broker, { subprotocol: ['mqtt', 'mqttv3.1'] }));
}
