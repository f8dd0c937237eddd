export type { Session } from './session.js';
export { Sessions, type SessionsOptions } from './sessions.js';
export { memorySessionStore } from './stores/memory.js';
export { sqlSessionStore } from './stores/sql.js';
export type { SessionStore } from './stores/store.js';
