import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { join } from 'node:path';
import { postgresVersion } from '../../peers/postgres.js';
import { root } from '../../workspace.js';
import { drawChart } from './chart.js';
import { mergeTables, readGroups } from './merge.js';
import { figureTable, ratioTable, scaleTable } from './tables.js';

const PEERS = [
  'fastify',
  '@grpc/grpc-js',
  'undici',
  'ws',
  'uWebSockets.js',
  'mqtt',
  'aedes',
  'modbus-serial',
  'pg',
  'postgres',
];

export function describeMachine(rounds) {
  const versionOf = (name) =>
    JSON.parse(readFileSync(join(root, 'node_modules', name, 'package.json'), 'utf8')).version;
  const help = spawnSync('mosquitto', ['-h'], { encoding: 'utf8' }).stdout;
  const programs = [
    `Node ${process.versions.node}`,
    `Mosquitto ${/version (\S+)/.exec(help)[1]}`,
    `PostgreSQL ${postgresVersion()}`,
    ...PEERS.map((name) => `${name} ${versionOf(name)}`),
  ];
  const cores = `${availableParallelism()} ${cpus()[0].model.trim()} cores`;
  const system = `${Math.round(totalmem() / 2 ** 30)} GiB and Linux ${release().split('-')[0]}`;
  return `Medians of ${rounds} rounds on ${cores}, with ${system}.\n${programs.join(', ')}.`;
}

/** Puts the rows of a run in the place of the last ones in the manual. */
export function record({ works, scales, machine }, titles) {
  const page = join(root, 'docs/internals/performance.md');
  const tables = {
    ratios: ratioTable(works),
    figures: figureTable(works),
    growth: scaleTable(scales),
  };
  const text = readFileSync(page, 'utf8').replace(
    /<!-- (\w+) -->\n([^]*?)<!-- end -->/g,
    (_, name, older) => {
      tables[name] = mergeTables(older, tables[name], titles);
      const note = name === 'ratios' ? `\n\n${machine}` : '';
      return `<!-- ${name} -->\n${tables[name]}${note}\n<!-- end -->`;
    },
  );
  writeFileSync(page, text);
  const bars = [...readGroups(tables.ratios)].map(([title, rows]) => ({
    title,
    ratios: rows.map(([, peer, ratio]) => ({ peer, ratio: Number(ratio.replaceAll('*', '')) })),
  }));
  mkdirSync(join(root, 'docs/images'), { recursive: true });
  writeFileSync(join(root, 'docs/images/performance.svg'), drawChart(bars));
}
