// Shared by Ferrule's own libraries. Not part of the public API.
export { dialTunnel } from './client/connect.js';
export { CLOSE, type CloseStatus } from './close-codes.js';
export { Heartbeat } from './heartbeat.js';
export { Broadcast, type Message } from './message.js';
export { messageLimits, WebSocketUpgrade } from './server/handshake.js';
export { closeWith, refuseText, type MessageReceiver, type MessageTransport } from './transport.js';
