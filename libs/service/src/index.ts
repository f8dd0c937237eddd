export { runService, type RunningService, type RunServiceOptions } from './instance/run-alone.js';
export {
  defineService,
  type Certificate,
  type Service,
  type ServiceApp,
  type ServiceInstance,
  type ServicePlugin,
} from './service.js';
