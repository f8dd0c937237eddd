import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

const CONNECTIONS = 64;
const WARM_UP_SECONDS = 2;
const TICKS_PER_SECOND = 100;
const BODY = '{"message":"Hello, World!"}';

/** Starts a fresh server, warms it up, and gives its rate and how busy each side was. */
export async function measure(args, seconds) {
  const [serverCore, loadCore] = allowedCores();
  const server = spawn('taskset', ['-c', serverCore, process.execPath, ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(server, 'exit');
  try {
    const [firstLine] = await Promise.race([once(server.stdout, 'data'), exited]);
    const url = `${/http:\S+/.exec(firstLine)?.[0]}/json`;
    if ((await (await fetch(url)).text()) !== BODY)
      throw new Error(`${args[0]} gives the wrong answer.`);
    runLoad(url, loadCore, WARM_UP_SECONDS);
    const before = [cpuSeconds(server.pid).own, cpuSeconds('self').children];
    const rate = runLoad(url, loadCore, seconds);
    return {
      rate,
      serverBusy: (cpuSeconds(server.pid).own - before[0]) / seconds,
      loadBusy: (cpuSeconds('self').children - before[1]) / seconds,
    };
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
}

function runLoad(url, core, seconds) {
  const wrk = ['wrk', '-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, url];
  const { stdout, stderr } = spawnSync('taskset', ['-c', core, ...wrk], { encoding: 'utf8' });
  const rate = Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)?.[1]);
  if (!rate || /Non-2xx|Socket errors/.test(stdout))
    throw new Error(`wrk met errors:\n${stdout}${stderr}`);
  return rate;
}

function cpuSeconds(pid) {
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
