// Shared by Ferrule's own libraries. Not part of the public API.
export { FramedCodec } from './codecs/framed.js';
export { ConnectionGroup } from './connection/group.js';
export { startsLikeHttp } from './listen/http-start.js';
export { handOver } from './listen/protocol.js';
