export { resetPassword } from './access/reset-password.js';
export { exportConfig, importConfig } from './config/config-file.js';
export { startGateway, type Gateway, type GatewayOptions } from './gateway.js';
export type { RetentionRule } from './upkeep/retention.js';
export { backUp } from './storage/backup.js';
export * from './imports/index.js';
export * from './intake/index.js';
