import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

const CONNECTIONS = 64;
const WARM_UP_SECONDS = 5;
const TICKS_PER_SECOND = 100;
const BODY = '{"message":"Hello, World!"}';

/**
 * Starts the servers afresh and loads them by turns, a second at a time, so that a machine whose
 * speed wanders favours none. Gives the rate of each, and how busy it and the load were.
 */
export async function measure(commands, seconds) {
  const [serverCore, loadCore] = allowedCores();
  const servers = commands.map((args) => startServer(args, serverCore));
  try {
    const urls = await Promise.all(servers.map((server) => server.url));
    // In slices too: until connections have closed a few times, the compiler still takes the core.
    for (let second = 0; second < WARM_UP_SECONDS; second++) {
      for (const url of urls) runLoad(url, loadCore, 1);
    }
    const totals = servers.map(() => ({ rate: 0, serverBusy: 0, loadBusy: 0 }));
    const order = [...servers.keys()];
    for (let second = 0; second < seconds; second++) {
      for (const i of order.reverse()) {
        const before = [cpuSeconds(servers[i].pid).own, cpuSeconds('self').children];
        totals[i].rate += runLoad(urls[i], loadCore, 1) / seconds;
        totals[i].serverBusy += (cpuSeconds(servers[i].pid).own - before[0]) / seconds;
        totals[i].loadBusy += (cpuSeconds('self').children - before[1]) / seconds;
      }
    }
    return totals;
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

function startServer(args, core) {
  const child = spawn('taskset', ['-c', core, process.execPath, ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const url = Promise.race([once(child.stdout, 'data'), exited]).then(async ([firstLine]) => {
    const route = `${/http:\S+/.exec(firstLine)?.[0]}/json`;
    if ((await (await fetch(route)).text()) === BODY) return route;
    throw new Error(`${args[0]} gives the wrong answer.`);
  });
  return { pid: child.pid, url, stop: () => (child.kill('SIGKILL'), exited) };
}

function runLoad(url, core, seconds) {
  const wrk = ['wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, url];
  const { stdout, stderr } = spawnSync('taskset', ['-c', core, ...wrk], { encoding: 'utf8' });
  const rate = Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)?.[1]);
  if (!rate || /Non-2xx|Socket errors/.test(stdout))
    throw new Error(`wrk met errors:\n${stdout}${stderr}`);
  return rate;
}

export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /, '').split(' ');
  const [user, system, childUser, childSystem] = fields
    .slice(11, 15)
    .map((ticks) => ticks / TICKS_PER_SECOND);
  return { own: user + system, children: childUser + childSystem };
}

/** The first two cores that this process may use; in a container they need not be 0 and 1. */
function allowedCores() {
  const [, first, separator, next] = /Cpus_allowed_list:\s*(\d+)([-,])(\d+)/.exec(
    readFileSync('/proc/self/status', 'utf8'),
  );
  return [first, separator === '-' ? String(Number(first) + 1) : next];
}
