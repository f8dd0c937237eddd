export { openApp, type App, type AppOptions } from './app.js';
export { appService, type AppServiceOptions } from './service.js';
