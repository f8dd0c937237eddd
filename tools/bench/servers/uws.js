import uws from 'uWebSockets.js';

const app = uws
  .App()
  .get('/json', (response) => {
    response
      .writeHeader('content-type', 'application/json; charset=utf-8')
      .end(JSON.stringify({ message: 'Hello, World!' }));
  })
  .ws('/ws/echo', { message: (socket, message, isBinary) => socket.send(message, isBinary) })
  .ws('/ws/listen', { open: (socket) => socket.subscribe('all') })
  .ws('/ws/announce', { message: (_, message, isBinary) => app.publish('all', message, isBinary) })
  .listen('127.0.0.1', 0, (socket) =>
    console.log(`listening on http://127.0.0.1:${uws.us_socket_local_port(socket)}`),
  );
