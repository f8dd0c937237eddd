import { createServer } from 'node:http';

const server = createServer((_request, response) => {
  const body = JSON.stringify({ message: 'Hello, World!' });
  // With the length stated, node:http does not chunk, and sends the whole response in one write.
  response.writeHead(200, {
    'content-type': 'application/json; charset=utf-8',
    'content-length': Buffer.byteLength(body),
  });
  response.end(body);
});
server.listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);
