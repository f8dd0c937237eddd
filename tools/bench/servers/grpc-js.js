import grpc from '@grpc/grpc-js';
import { fromJSON } from '@grpc/proto-loader';

const definition = fromJSON({
  nested: {
    'ferrule.echo.v1': {
      nested: {
        Message: { fields: { data: { type: 'bytes', id: 1 } } },
        Echo: { methods: { Say: { requestType: 'Message', responseType: 'Message' } } },
      },
    },
  },
});
const server = new grpc.Server();
server.addService(definition['ferrule.echo.v1.Echo'], {
  Say: ({ request }, done) => done(null, request),
});
server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, port) =>
  console.log(`listening on http://127.0.0.1:${port}`),
);
