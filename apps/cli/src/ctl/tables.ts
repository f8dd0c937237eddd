import type {
  CollectedAlarm,
  CollectedAlarms,
  InstanceStatus,
  ServiceStatus,
} from '@ferrule/service';

type Cell = string | number | undefined;

const SHOWN_EVENTS = 50;
// One long cell must not widen every row.
const MAX_PADDED_WIDTH = 80;

export function instancesTable(instances: InstanceStatus[]): string {
  if (instances.length === 0)
    return 'No instances. Create one: ferrule ctl start SERVICE NAME@DOMAIN';
  return table(
    ['INSTANCE', 'SERVICE', 'STATE', 'PID', 'PATH', 'FLAGS', 'ERROR'],
    instances.map(({ key, service, state, pid, path, flags, error }) => [
      ...[key, service, state, pid, path],
      ...[flags.join(','), error],
    ]),
  );
}

export function servicesTable(services: ServiceStatus[]): string {
  return table(
    ['SERVICE', 'PID', 'CRASHES', 'APPS', 'PLUGINS', 'FILE'],
    services.map(({ name, pid, crashes, apps, plugins, file }) => [
      name,
      pid,
      crashes,
      apps.map((app) => (app.webSocketOnly ? `${app.name} (WebSocket)` : app.name)).join(', '),
      plugins.map((plugin) => plugin.name).join(', '),
      file,
    ]),
  );
}

export function alarmsTables({ alarms, events }: CollectedAlarms): string {
  const parts = [alarms.length > 0 ? `Alarms\n${alarmRows(alarms)}` : 'No alarms.'];
  const more = events.length > SHOWN_EVENTS ? ` (the last ${SHOWN_EVENTS}; --json has all)` : '';
  if (events.length > 0) parts.push(`Events${more}\n${alarmRows(events.slice(-SHOWN_EVENTS))}`);
  return parts.join('\n\n');
}

function alarmRows(alarms: CollectedAlarm[]): string {
  return table(
    ['TIME', 'SEVERITY', 'SOURCE', 'CODE', 'TEXT'],
    alarms.map(({ time, severity, key, service, code, text, details }) => [
      ...[time, severity, key ?? service, code],
      details ? `${text} ${details.split('\n')[0]}` : text,
    ]),
  );
}

function table(head: string[], rows: Cell[][]): string {
  const cells = [head, ...rows].map((row) => row.map((cell) => asText(String(cell ?? '') || '-')));
  const widths = head.map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    cell.padEnd(Math.min(widths[column] ?? 0, MAX_PADDED_WIDTH));
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** A service's text must neither start a row of its own nor steer the terminal. */
export function asText(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
