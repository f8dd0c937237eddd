import { dial } from '@ferrule/net';
import { ORPHAN_GRACE_MS, type HostPlan } from '../control/calls.js';
import { CHANNEL_OPTIONS } from '../control/channel.js';
import { socketUrl } from '../control/sockets.js';
import { defineService, type Service } from '../service.js';
import { Host } from './host.js';

/**
 * Puts this process at the manager's disposal. The manager of another release may be the caller,
 * so the parameters must stay as they are.
 */
export async function serve(service: Service, plan: HostPlan): Promise<void> {
  const connection = await dial(socketUrl(plan.controlSocket), CHANNEL_OPTIONS);
  const host = new Host(defineService(service), connection, plan);
  const leave = (timeoutMs: number, exitCode: number): void =>
    void host.stopAll(timeoutMs).then(() => process.exit(exitCode));
  process.on('uncaughtExceptionMonitor', (thrown) => host.logCrash(thrown));
  // An init system may signal every process of a unit, not the manager alone.
  process.on('SIGINT', () => leave(plan.stopTimeoutMs, 130));
  process.on('SIGTERM', () => leave(plan.stopTimeoutMs, 143));
  void connection.closed.then(() => {
    process.once('exit', () => process.kill(-process.pid, 'SIGKILL'));
    leave(ORPHAN_GRACE_MS, 1);
  });
  await host.attach();
}
