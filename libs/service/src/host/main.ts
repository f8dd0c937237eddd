// The program that the manager starts for each service, in a process group of its own.
import { writeSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { toError } from '@ferrule/base/internal';
import { LAST_WORDS_FD, type HostPlan } from '../control/calls.js';
import { loadHostOf, type Service } from '../service.js';

const plan = JSON.parse(process.argv.splice(2)[0] ?? '') as HostPlan;

function sayLastWords(text: string): void {
  try {
    writeSync(LAST_WORDS_FD, text);
  } catch {
    // The manager is gone.
  }
}

async function load(): Promise<Service> {
  const module = (await import(pathToFileURL(plan.file).href)) as { default?: unknown };
  const exported = (await module.default) as (Service & { default?: Service }) | undefined;
  // A module that was compiled to CommonJS has its default one level down.
  const service = exported?.default ?? exported;
  if (typeof service?.start === 'function') return service;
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
  const service = await load();
  const { serve } = await loadHostOf(service);
  process.on('uncaughtExceptionMonitor', (thrown) =>
    sayLastWords(toError(thrown).stack ?? String(thrown)),
  );
  await serve(service, plan);
} catch (thrown) {
  const { name, message } = toError(thrown);
  sayLastWords(/^(Ferrule)?Error$/.test(name) ? message : `${name}: ${message}`);
  process.exit(1);
}
