export {
  grpcTransport,
  type GrpcTransport,
  type GrpcTransportOptions,
} from './client/transport.js';
export { requestOf } from './server/call-context.js';
export { grpc } from './server/grpc.js';
export type { GrpcOptions } from './server/options.js';
