import type { CloseOptions, Logger } from '@ferrule/base';
import { HttpServer } from '@ferrule/http';
import { openBroker } from '@ferrule/mqtt';
import { listen } from '@ferrule/net';
import { tunnel, upgrade } from '@ferrule/websocket';

export interface Echo {
  port: number;
  close(options?: CloseOptions): Promise<void>;
}

/** Serves HTTP, WebSocket and an open MQTT broker on one port, all with default options. */
export async function startEcho({ url, log }: { url: string; log: Logger }): Promise<Echo> {
  const broker = await openBroker({ authenticate: () => true, log });
  const web = new HttpServer({ log })
    .get('/json', () => ({ message: 'Hello, World!' }))
    .all('/', (request) => request.bytes())
    .get(
      '/ws/echo',
      upgrade((socket) => socket.onMessage((message) => socket.send(message) || socket.drained())),
    )
    .get('/mqtt', tunnel(broker, { subprotocol: ['mqtt', 'mqttv3.1'] }));
  const server = await listen(url, { protocols: [web, broker], log });
  return {
    port: server.port,
    async close(options) {
      await server.close(options);
      await broker.close(options);
    },
  };
}
