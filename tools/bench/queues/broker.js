// A broker with default options, from this checkout or another: broker.js CHECKOUT [SQLITE_FILE]
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [checkout, file] = process.argv.slice(2);
const load = (name) => import(pathToFileURL(join(checkout, 'libs', name, 'dist/index.js')).href);
const [mqtt, net, db] = await Promise.all(['mqtt', 'net', 'db'].map(load));
const store = file && mqtt.sqlBrokerStore(await db.openDatabase(`sqlite:${file}`));
const broker = await mqtt.openBroker({ authenticate: () => true, store });
const { port } = await net.listen('tcp://127.0.0.1:0', { protocols: [broker] });
console.log(`listening on 127.0.0.1:${port}`);
process.stdin.on('data', () => console.log(JSON.stringify(broker.stats)));
