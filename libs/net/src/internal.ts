// Shared by Ferrule's own libraries. Not part of the public API.
export {
  addressMatcher,
  addressToBytes,
  bytesToAddress,
  networkOf,
} from './adapters/ip-address.js';
export { withoutTunnel } from './adapters/proxy/http-proxy.js';
export { readPem } from './adapters/tls/pem.js';
export { withAlpn, withTls } from './adapters/tls/tls.js';
export { nextConnectionId, plainAddress } from './chain/info.js';
export { readSettings } from './chain/settings.js';
export { ByteBuffer } from './codecs/byte-buffer.js';
export { FrameReader, type Decoded } from './codecs/frame-reader.js';
export { FramedCodec } from './codecs/framed.js';
export { ConnectionGroup } from './connection/group.js';
export { neverReap } from './connection/idle.js';
export { closedError, overflowError } from './errors.js';
export { isAbandonedSocket } from './transports/bind.js';
export { copyBytes, copyText } from './transports/bytes.js';
export { startsLikeHttp } from './listen/http-start.js';
export { handOver } from './listen/protocol.js';
export { parseSocketUrl } from './transports/endpoint.js';
export { memoryConnections } from './transports/stream/memory-connections.js';
