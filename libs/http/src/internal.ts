// Shared by Ferrule's own libraries. Not part of the public API.
export { hasToken } from './codec/grammar.js';
export { controlOf, type ExchangeControl, type Upgraded } from './server/control.js';
