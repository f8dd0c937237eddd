// Shared by Ferrule's own libraries. Not part of the public API.
export { requestUpgrade } from './client/http-client.js';
export type { Http1Connection } from './client/http1-connection.js';
export { hasToken, isFieldValue, isToken } from './codec/grammar.js';
export { interpretFields } from './codec/request-fields.js';
export { escapeRawTarget, toRequestHead, type RequestHead } from './codec/request-head.js';
export { isFramingField } from './codec/response-head.js';
export { originMatcher } from './origins.js';
export { controlOf } from './server/control.js';
export { Exchange } from './server/exchange.js';
export { contextOf } from './server/http-server.js';
export type { ServerContext } from './server/options.js';
export { RequestBody } from './server/request/request-body.js';
export { forward, http1Over } from './server/routing/forward.js';
export { BYTES, errorBody, JSON_TYPE, TEXT } from './body/content.js';
export type { Upgrade, Upgraded, Wire } from './server/wire.js';
export { isForm } from './server/request/form.js';
export { asRouteSet, type SetRoute } from './server/routing/route-set.js';
export { StreamResetError } from './client/http2/stream-failure.js';
