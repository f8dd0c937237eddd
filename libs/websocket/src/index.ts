export type { UpgradeOptions } from './server/handshake.js';
export { tunnel } from './server/tunnel.js';
export { upgrade } from './server/upgrade.js';
export type { CloseStatus, WebSocket, WebSocketCloseOptions } from './websocket.js';
