import { createServer } from 'node:net';
import { Aedes } from 'aedes';

const broker = await Aedes.createBroker();
const server = createServer({ noDelay: true }, broker.handle).listen(0, '127.0.0.1', () =>
  console.log(`listening on mqtt://127.0.0.1:${server.address().port}`),
);
