export type { Session } from './session.js';
export { Sessions, type SessionsOptions } from './sessions.js';
export { memorySessionStore } from './stores/memory.js';
export { sqlSessionStore } from './stores/sql.js';
export type { SessionStore } from './stores/store.js';
export { generatePassword, hashPassword, verifyPassword } from './sign-in/passwords.js';
export { openSignIn, type SignIn, type SignInOptions } from './sign-in/sign-in.js';
export type { NewUser, UserChanges } from './sign-in/user-input.js';
export type { AdminState, User, Users } from './sign-in/users.js';
