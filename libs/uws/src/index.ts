export { listenUws } from './listen.js';
export type { ListenUwsOptions } from './options.js';
