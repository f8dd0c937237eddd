import type { Dialect } from '../storage/dialect.js';

export function intakeTables({ types }: Dialect): string {
  return `-- JSON: what Mosquitto's rules say beyond the two lists.
     alter table devices add acl text;
     -- The latest change of each name, by which other processes keep up without reading all devices.
     create table device_changes (
       name ${types.name} primary key,
       version bigint not null
     ) ${types.onlyKey};
     create index device_changes_by_version on device_changes (version);
     create table influx_databases (name ${types.name} primary key) ${types.onlyKey}`;
}
