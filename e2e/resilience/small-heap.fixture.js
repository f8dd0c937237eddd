// Opens a broker's store, and prints how much is queued. With `fill`, it first queues broadcasts.
import { openDatabase } from '@ferrule/db';
import { connectMqtt, openBroker, sqlBrokerStore } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';

const [file, fill] = process.argv.slice(2);
const db = await openDatabase(`sqlite:${file}`);
const broker = await openBroker({ authenticate: () => true, store: sqlBrokerStore(db) });
const server = await listen('memory://broker', { protocols: [broker] });
const subscriptions = [{ filter: 'all', qos: 1, handler() {} }];
for (let i = 0; fill && i < 300; i++) {
  const options = { clientId: `meter-${i}`, sessionExpirySeconds: 3600, subscriptions };
  await (await connectMqtt(server.url, options)).close();
}
const broadcast = (_, i) => broker.publish('all', `${i}`, { qos: 1 });
if (fill) await Promise.all(Array.from({ length: 1375 }, broadcast));
console.log(broker.stats.queuedMessages);
for (const each of [server, broker, db]) await each.close();
