// One service, as grpc-js and as Connect know it.
import { join } from 'node:path';
import { createFileRegistry, fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import grpcJs from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { onTestFinished } from 'vitest';
import { identity } from '../programs/peers.fixture.js';

const definition: any = loadSync(join(import.meta.dirname, 'plant.proto'), { defaults: true });
const file = fromBinary(
  FileDescriptorProtoSchema,
  definition['plant.v1.Note'].fileDescriptorProtos[0],
);
// The loader leaves names relative, which protoc never does.
for (const method of file.service[0]!.method)
  method.inputType = method.outputType = '.plant.v1.Note';
const registry = createFileRegistry(file, () => undefined);

export const Plant: any = registry.getService('plant.v1.Plant');
export const Note: any = registry.getMessage('plant.v1.Note');
const PeerClient = (grpcJs.loadPackageDefinition(definition) as any).plant.v1.Plant;

export function peerClient(
  port: number,
  options = {},
  credentials = grpcJs.credentials.createInsecure(),
) {
  const client = new PeerClient(`127.0.0.1:${port}`, credentials, {
    'grpc.enable_http_proxy': 0,
    ...options,
  });
  onTestFinished(() => client.close());
  return client;
}

export async function startPeerServer(
  implementation: any,
  { secure = false, ...options }: any = {},
) {
  const server = new grpcJs.Server(options);
  server.addService(PeerClient.service, implementation);
  const pair = { private_key: Buffer.from(identity.key), cert_chain: Buffer.from(identity.cert) };
  const { createSsl, createInsecure } = grpcJs.ServerCredentials;
  const credentials = secure ? createSsl(null, [pair]) : createInsecure();
  onTestFinished(() => server.forceShutdown());
  return new Promise<number>((resolve, reject) =>
    server.bindAsync('127.0.0.1:0', credentials, (error, port) =>
      error ? reject(error) : resolve(port),
    ),
  );
}

export async function textsOf(notes: AsyncIterable<any>) {
  const texts = [];
  for await (const { text } of notes) texts.push(text);
  return texts;
}

export async function* notes(...texts: string[]) {
  for (const text of texts) yield { text };
}
