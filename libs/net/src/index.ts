export { capture } from './adapters/capture/capture.js';
export { meter, type Meter } from './adapters/meter.js';
export { faults, type FaultOptions } from './adapters/pacing/faults.js';
export { throttle, type ThrottleOptions } from './adapters/pacing/throttle.js';
export { httpProxy } from './adapters/proxy/http-proxy.js';
export { proxyProtocol, type ProxyProtocolOptions } from './adapters/proxy/proxy-protocol.js';
export { socks5 } from './adapters/proxy/socks5.js';
export { CertificateFiles } from './adapters/tls/certificate-files.js';
export type { TlsIdentity, TlsOptions } from './adapters/tls/options.js';
export { tls, type TlsEntry } from './adapters/tls/tls.js';
export { fromDuplex } from './bridge/from-duplex.js';
export { fromNodeServer } from './bridge/node-server.js';
export { toDuplex } from './bridge/to-duplex.js';
export { Adapter, Codec, type Receiver, type Sender } from './chain/adapter.js';
export type { AdapterContext, AdapterEntry, CodecEntry } from './chain/entry.js';
export type { ConnectionInfo, TlsInfo } from './chain/info.js';
export type { ConnectionOptions } from './chain/settings.js';
export { framed, type FrameFormat } from './codecs/framed.js';
export { lengthPrefixed, type LengthPrefixOptions } from './codecs/length-prefixed.js';
export { lines, type LinesOptions } from './codecs/lines.js';
export type { Connection } from './connection/connection.js';
export { STOP, type ConnectionListener } from './connection/listener.js';
export { dial, type DialOptions } from './dial.js';
export { listen, type ListenOptions, type Server } from './listen/listen.js';
export type { Protocol } from './listen/protocol.js';
export {
  openDatagramSocket,
  type DatagramAddress,
  type DatagramSocket,
  type DatagramSocketOptions,
} from './transports/datagram/datagram-socket.js';
