// The routes that `ferrule echo` does not have.
import { HttpServer } from '@ferrule/http';
import { listen } from '@ferrule/net';
import { Channel, upgrade } from '@ferrule/websocket';

const listeners = new Channel();
const web = new HttpServer()
  .post('/devices/:id/readings', async (request) => {
    const { readings } = await request.json();
    return { id: request.params.id, count: readings.length };
  })
  .get(
    '/ws/listen',
    upgrade((socket) => listeners.add(socket)),
  )
  .get(
    '/ws/announce',
    upgrade((socket) => socket.onMessage((message) => listeners.send(message))),
  );
const { port } = await listen('tcp://127.0.0.1:0', { protocols: [web] });
console.log(`listening on http://127.0.0.1:${port}`);
