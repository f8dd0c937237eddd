export { runService, type RunningService, type RunServiceOptions } from './instance/run-alone.js';
export {
  defineService,
  type Certificate,
  type Service,
  type ServiceApp,
  type ServiceInstance,
  type ServicePlugin,
} from './service.js';
export type {
  CollectedAlarm,
  CollectedAlarms,
  InstanceStatus,
  ServiceStatus,
} from './control/calls.js';
export { connectManager, type ManagerClient } from './control/client.js';
export { startManager, type Manager, type ManagerOptions } from './manager/manager.js';
