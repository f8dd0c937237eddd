import { Duplex } from 'node:stream';
import { fromDuplex, type Connection, type ConnectionInfo } from '@ferrule/net';
import { refuseText, type MessageTransport } from '@ferrule/websocket/internal';

/** A connection of bytes that travel as binary messages. */
export function toByteConnection(transport: MessageTransport, info: ConnectionInfo): Connection {
  const stream = new Duplex({
    read: () => transport.resume(),
    write(bytes: Buffer, _encoding, done) {
      if (transport.send(bytes)) done();
      else transport.drained().then(() => done(), done);
    },
    final: (done) => void transport.close().then(() => done()),
    destroy(error, done) {
      void transport.close();
      done(error);
    },
  });
  transport.deliverTo({
    receive(message) {
      if (typeof message === 'string') refuseText(transport);
      else if (!stream.push(message)) transport.pause();
    },
    onClosed: (error) => void (error ? stream.destroy(error) : stream.push(null)),
  });
  const connection = fromDuplex(stream, { role: 'server' });
  Object.assign(connection.info, info);
  return connection;
}
