import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A network between a browser and a port, which can be slow, lose answers, or break. */
export async function badNetwork(port: number) {
  const sockets = new Set<Socket>();
  const network = {
    url: '',
    /** Of each answer. */
    delayMs: 0,
    /** From the first request that matches, nothing comes back on any connection. */
    loseAnswersFrom: undefined as RegExp | undefined,
    losesAnswers: false,
    isDown: false,
    /** Ends every connection. The next ones work, unless the network is down. */
    cut() {
      for (const socket of sockets) socket.destroy();
      network.loseAnswersFrom = undefined;
      network.losesAnswers = false;
    },
  };
  const server = createServer((browser) => {
    if (network.isDown) return void browser.destroy();
    const app = connect(port, '127.0.0.1');
    for (const [socket, other] of [
      [browser, app],
      [app, browser],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        setTimeout(() => other.end(), network.delayMs);
      });
    }
    browser.on('data', (bytes) => {
      if (network.loseAnswersFrom?.test(bytes.toString('latin1'))) network.losesAnswers = true;
      app.write(bytes);
    });
    app.on('data', (bytes) => {
      if (!network.losesAnswers) setTimeout(() => browser.write(bytes), network.delayMs);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    network.cut();
  });
  network.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return network;
}
