import { listLibraries } from '../../workspace.js';

const BRINGS = {
  runtime: ['db'],
  session: ['http'],
  uws: ['http'],
  websocket: ['http'],
};

const CLASHES = [
  ['uws', 'service', 'A service is served by its manager.'],
  ...['uws', 'session', 'websocket', 'http', 'i18n'].map((name) => [
    'runtime',
    name,
    'A declared app brings its own server, sessions and texts.',
  ]),
];

/** The libraries that were asked for, with those that they cannot work without. */
export function chooseLibraries(wanted) {
  const known = listLibraries().map(({ name }) => name);
  const asked = wanted
    .flatMap((each) => each.toLowerCase().split(/[\s,]+/))
    .map((name) => name.replace(/^@?ferrule\//, ''))
    .filter(Boolean);
  const unknown = asked.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const message = `There is no library ${JSON.stringify(unknown)}. Choose from ${known.join(', ')}.`;
    throw new Error(message);
  }
  const chosen = new Set(asked);
  // Neither of these passes anything on but HTTP.
  if (chosen.has('mqtt') && (chosen.has('uws') || chosen.has('service'))) chosen.add('websocket');
  if (chosen.has('service') && !chosen.has('runtime')) chosen.add('http');
  for (const name of chosen) for (const other of BRINGS[name] ?? []) chosen.add(other);

  for (const [one, other, reason] of CLASHES) {
    if (!chosen.has(one) || !chosen.has(other)) continue;
    const what = asked.includes(other) ? other : `${other}, which your choice needs`;
    throw new Error(`One app cannot have both ${one} and ${what}. ${reason}`);
  }
  return Object.fromEntries(known.map((name) => [name, chosen.has(name)]));
}
