import Fastify from 'fastify';

// With a schema for the response, Fastify compiles a serialiser for it.
const answering = (properties) => ({
  schema: { response: { 200: { type: 'object', properties } } },
});

const address = await Fastify({ http2: process.argv[2] === 'http2' })
  .get('/json', answering({ message: { type: 'string' } }), (_request, reply) => {
    reply.send({ message: 'Hello, World!' });
  })
  .post(
    '/devices/:id/readings',
    answering({ id: { type: 'string' }, count: { type: 'integer' } }),
    async ({ params, body }) => ({ id: params.id, count: body.readings.length }),
  )
  .listen({ host: '127.0.0.1', port: 0 });
console.log(`listening on ${address}`);
