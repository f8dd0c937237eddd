// The route of `ferrule echo`, beneath as many pass-through adapters as the argument says.
import { HttpServer } from '@ferrule/http';
import { Adapter, listen } from '@ferrule/net';

const adapters = Array.from({ length: Number(process.argv[2]) }, () => {
  // A class for each, as in a real chain, where no call site sees only one.
  class PassThrough extends Adapter {}
  return () => new PassThrough();
});
const web = new HttpServer().get('/json', () => ({ message: 'Hello, World!' }));
const { port } = await listen('tcp://127.0.0.1:0', { adapters, protocols: [web] });
console.log(`listening on http://127.0.0.1:${port}`);
