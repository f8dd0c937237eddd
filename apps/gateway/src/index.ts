export { resetPassword } from './access/reset-password.js';
export { startGateway, type Gateway, type GatewayOptions } from './gateway.js';
