// The smallest server, on the package as it is installed, or with the argument `fastify` on that.
const greet = () => ({ message: 'Hello, World!' });

if (process.argv[2] === 'fastify') {
  const app = (await import('fastify')).default().get('/json', greet);
  console.log(`listening on ${await app.listen({ host: '127.0.0.1', port: 0 })}`);
} else {
  const { HttpServer } = await import('../../../dist/http/index.js');
  const { listen } = await import('../../../dist/net/index.js');
  const web = new HttpServer({ http2: process.argv[2] === 'http2' }).get('/json', greet);
  console.log(`listening on ${(await listen('tcp://127.0.0.1:0', { protocols: [web] })).url}`);
}
