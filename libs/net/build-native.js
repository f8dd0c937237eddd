// Compiles the native sockets where there are Linux, a C compiler and Node's headers. Elsewhere it
// does nothing, and Node's sockets serve. With arguments, it is the output and the compiler's flags.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = 'transports/native';
const source = join(import.meta.dirname, 'src', FOLDER, 'sockets.c');
const built = join(import.meta.dirname, 'dist', FOLDER, 'sockets.node');
// The library's own tests run its source, and look for the addon there.
const besideSource = join(import.meta.dirname, 'src', FOLDER, 'sockets.node');
const headers = join(process.execPath, '../../include/node');

function compile(output, flags) {
  const args = [
    '-std=gnu11',
    '-shared',
    '-fPIC',
    '-isystem',
    headers,
    // A Node that shares its libuv, as conda's does, has that header one folder up.
    '-idirafter',
    join(headers, '..'),
    ...flags,
    '-o',
    output,
    source,
  ];
  return spawnSync(process.env.CC ?? 'cc', args, { stdio: ['ignore', 2, 2] }).status === 0;
}

const isFresh = (file) => existsSync(file) && statSync(file).mtimeMs >= statSync(source).mtimeMs;

// By renaming, since a running program has the old file mapped.
function place(file, make) {
  const draft = `${file}.${process.pid}`;
  if (make(draft)) renameSync(draft, file);
  else rmSync(file, { force: true });
}

const [output, ...flags] = process.argv.slice(2);
if (output) process.exitCode = compile(output, flags) ? 0 : 1;
else if (!isFresh(built) || !isFresh(besideSource)) {
  const canCompile = process.platform === 'linux' && existsSync(join(headers, 'node_api.h'));
  place(built, (draft) => canCompile && compile(draft, ['-O2', '-fvisibility=hidden', '-s']));
  place(besideSource, (draft) => existsSync(built) && (copyFileSync(built, draft), true));
}
