// The table of devices. Every change to it is noted, and logged.
import { sql, type Queryable, type Sql } from '@ferrule/db';
import { logChange, type Change } from '../events/event-log.js';
import { raiseVersion } from '../storage/versions.js';
import type { Acl, DeviceRules } from './device-rules.js';
import { claimName } from './names.js';
import type { Preset } from './presets.js';
import type { Maker } from './principal.js';

export interface Device extends DeviceRules {
  passwordHash: string;
  preset: Preset | null;
  createdAt: number;
}

type Row = Omit<Device, 'publish' | 'subscribe' | 'acl'> & {
  publish: string;
  subscribe: string;
  acl: string | null;
};

/** The subject in `versions`. */
export const DEVICES = 'devices';
export const DEVICES_PER_PAGE = 1000;

const COLUMNS = sql`password_hash as "passwordHash", publish, subscribe, acl, preset,
  created_at as "createdAt"`;

export async function readDevices(db: Queryable, condition: Sql): Promise<Device[]> {
  const rows = await db.all<Row>(sql`select name, ${COLUMNS} from devices where ${condition}
    order by name limit ${DEVICES_PER_PAGE}`);
  return rows.map(toDevice);
}

/** A page of the changes after a version, oldest first. A deleted name has no `device`. */
export async function readChanges(
  db: Queryable,
  after: number,
): Promise<{ name: string; version: number; device: Device | undefined }[]> {
  const rows = await db.all<Row & { version: number }>(sql`select name, version, ${COLUMNS}
    from device_changes left join devices using (name)
    where version > ${after} order by version limit ${DEVICES_PER_PAGE}`);
  return rows.map(({ version, ...row }) => ({
    name: row.name,
    version,
    device: row.passwordHash === null ? undefined : toDevice(row),
  }));
}

/** Refuses a name that is taken with 409. The transaction can go on after that. */
export async function insertDevice(tx: Queryable, by: Maker, device: Device): Promise<void> {
  const { name, passwordHash, publish, subscribe, acl, preset, createdAt } = device;
  await claimName(tx, name);
  await tx.run(sql`insert into devices
    (name, password_hash, publish, subscribe, acl, preset, created_at) values
    (${name}, ${passwordHash}, ${JSON.stringify(publish)}, ${JSON.stringify(subscribe)},
      ${acl && JSON.stringify(acl)}, ${preset}, ${createdAt})`);
  await noteChange(tx, by, { name, action: 'created', ...(preset && { details: { preset } }) });
}

export async function updateDevice(
  tx: Queryable,
  by: Maker,
  before: Device,
  after: Device,
): Promise<void> {
  const { name, passwordHash, publish, subscribe, acl, preset } = after;
  const changed = (['passwordHash', 'preset', 'publish', 'subscribe', 'acl'] as const)
    .filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]))
    .map((key) => key.replace('Hash', ''));
  if (changed.length === 0) return;
  await tx.run(sql`update devices set password_hash = ${passwordHash}, preset = ${preset},
    publish = ${JSON.stringify(publish)}, subscribe = ${JSON.stringify(subscribe)},
    acl = ${acl && JSON.stringify(acl)} where name = ${name}`);
  await noteChange(tx, by, { name, action: 'changed', details: { changed } });
}

export async function deleteDevice(tx: Queryable, by: Maker, name: string): Promise<void> {
  await tx.run(sql`delete from devices where name = ${name}`);
  await noteChange(tx, by, { name, action: 'deleted' });
}

async function noteChange(tx: Queryable, by: Maker, change: Omit<Change, 'kind'>): Promise<void> {
  const version = await raiseVersion(tx, DEVICES);
  await tx.run(sql`insert into device_changes values (${change.name}, ${version})
    on conflict (name) do update set version = excluded.version`);
  await logChange(tx, by, { kind: 'device', ...change });
}

function toDevice(row: Row): Device {
  const parse = (json: string): string[] => JSON.parse(json) as string[];
  const acl = row.acl === null ? null : (JSON.parse(row.acl) as Acl);
  return { ...row, publish: parse(row.publish), subscribe: parse(row.subscribe), acl };
}
