import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const TICKS_PER_SECOND = 100;

/** The first two cores that this process may use; in a container they need not be 0 and 1. */
export const CORES = (() => {
  const [, measured, separator, next] =
    /Cpus_allowed_list:\s*(\d+)([-,])(\d+)/.exec(readFileSync('/proc/self/status', 'utf8')) ?? [];
  return { measured, other: separator === '-' ? String(Number(measured) + 1) : next };
})();

/** The processor time of all of a process's threads. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /, '').split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** The time that a core has spent on any process at all. */
export function busySeconds(core) {
  const line = new RegExp(`^cpu${core} (.*)`, 'm').exec(readFileSync('/proc/stat', 'utf8'))[1];
  const [user, nice, system, , , interrupts, softInterrupts] = line.split(' ').map(Number);
  return (user + nice + system + interrupts + softInterrupts) / TICKS_PER_SECOND;
}

export function residentBytes(pid, { peak = false } = {}) {
  const pattern = peak ? /VmHWM:\s*(\d+)/ : /VmRSS:\s*(\d+)/;
  return 1024 * Number(pattern.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

export function openFiles(pid) {
  return readdirSync(`/proc/${pid}/fd`).length;
}

let scratch;

/** A new folder, which is removed when this process exits. */
export function scratchFolder() {
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), 'ferrule-bench-'));
    process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
  }
  return mkdtempSync(join(scratch, 'run-'));
}
