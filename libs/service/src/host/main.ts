// The program that the manager starts for each service, in a process group of its own.
import { writeSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { toError } from '@ferrule/base/internal';
import { dial } from '@ferrule/net';
import { LAST_WORDS_FD, ORPHAN_GRACE_MS, type HostPlan } from '../control/calls.js';
import { CHANNEL_OPTIONS } from '../control/channel.js';
import { socketUrl } from '../control/sockets.js';
import { defineService, type Service } from '../service.js';
import { Host } from './host.js';

const plan = JSON.parse(process.argv.splice(2)[0] ?? '') as HostPlan;

function sayLastWords(text: string): void {
  try {
    writeSync(LAST_WORDS_FD, text);
  } catch {
    // The manager is gone.
  }
}

async function load(): Promise<Required<Service>> {
  const module = (await import(pathToFileURL(plan.file).href)) as { default?: unknown };
  const exported = (await module.default) as (Service & { default?: Service }) | undefined;
  // A module that was compiled to CommonJS has its default one level down.
  const service = exported?.default ?? exported;
  if (typeof service?.start === 'function') return defineService(service);
  throw new Error('It exports no service. End it with: export default defineService({ … })');
}

new Worker(new URL('./watchdog.js', import.meta.url), {
  workerData: plan.managerPid,
  execArgv: [],
});
process.on('exit', () => {
  // What the service has started is otherwise ended by the manager.
  if (process.ppid !== plan.managerPid) process.kill(-process.pid, 'SIGKILL');
});

try {
  const connection = await dial(socketUrl(plan.controlSocket), CHANNEL_OPTIONS);
  const host = new Host(await load(), connection, plan);
  const leave = (timeoutMs: number, exitCode: number): void =>
    void host.stopAll(timeoutMs).then(() => process.exit(exitCode));
  process.on('uncaughtExceptionMonitor', (thrown) => {
    sayLastWords(toError(thrown).stack ?? String(thrown));
    host.logCrash(thrown);
  });
  // An init system may signal every process of a unit, not the manager alone.
  process.on('SIGINT', () => leave(plan.stopTimeoutMs, 130));
  process.on('SIGTERM', () => leave(plan.stopTimeoutMs, 143));
  void connection.closed.then(() => {
    process.once('exit', () => process.kill(-process.pid, 'SIGKILL'));
    leave(ORPHAN_GRACE_MS, 1);
  });
  await host.attach();
} catch (thrown) {
  const { name, message } = toError(thrown);
  sayLastWords(/^(Ferrule)?Error$/.test(name) ? message : `${name}: ${message}`);
  process.exit(1);
}
