import { lines, type Connection, type ConnectionInfo } from '@ferrule/net';

/** Opens each connection that carries a request: whom it is for, and the client it came from. */
interface Preface {
  key: string;
  info: ConnectionInfo;
}

export function sendPreface(connection: Connection, preface: Preface): void {
  connection.send(Buffer.from(`${JSON.stringify(preface)}\n`));
}

/** Gives the connection the client's addresses, so that an instance needs to trust no header. */
export function readPreface(connection: Connection, then: (key: string) => void): void {
  const codec = lines()();
  const text = connection.use(codec);
  const stopListening = text.listen({
    onData: (line) => {
      const { key, info } = JSON.parse(line) as Preface;
      stopListening();
      text.remove(codec);
      Object.assign(connection.info, info);
      then(key);
    },
  });
}
