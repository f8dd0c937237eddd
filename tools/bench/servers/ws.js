import { WebSocketServer } from 'ws';

const listeners = new Set();
const server = new WebSocketServer({ host: '127.0.0.1', port: 0, clientTracking: false }, () =>
  console.log(`listening on http://127.0.0.1:${server.address().port}`),
);

server.on('connection', (socket, { url }) => {
  socket.on('error', ignore);
  if (url === '/ws/echo') socket.on('message', echo);
  else if (url === '/ws/announce') socket.on('message', announce);
  else listeners.add(socket.on('close', () => listeners.delete(socket)));
});

function echo(data, binary) {
  this.send(data, { binary });
}

function announce(data, binary) {
  for (const listener of listeners) listener.send(data, { binary });
}

function ignore() {}
