import { FerruleError } from '@ferrule/base';
import { createLogger } from '@ferrule/log';
import type {
  FlagsRequest,
  InstanceStatus,
  OperatorCalls,
  StartRequest,
} from '../control/calls.js';
import { newPassword } from '../instance/defaults.js';
import { readKey, readName } from '../names.js';
import type { AlarmBoard } from './alarm-board.js';
import type { Fleet } from './fleet.js';
import type { ManagedInstance } from './managed-instance.js';
import { unknownInstance, type Records } from './records.js';

const MAX_INSTANCES = 10_000;
const MAX_SETTING_LENGTH = 8192;

/** Checks and carries out what an operator asks for. */
export function operatorCalls(fleet: Fleet, records: Records, board: AlarmBoard): OperatorCalls {
  function existing(text: string): ManagedInstance {
    const { key } = readKey(text);
    const instance = fleet.find(key);
    if (!instance) throw unknownInstance(key);
    return instance;
  }

  function checkOwnDatabase(key: string, databaseUrl: string): void {
    if (!/^[a-z][a-z0-9+.-]+:./i.test(databaseUrl))
      throw invalid(
        'The database needs a URL, such as postgresql://ann@db/shop or sqlite:/srv/a.db.',
      );
    const other = fleet.userOf(databaseUrl);
    if (other && other.key !== key && !databaseUrl.includes(':memory:'))
      throw conflict(`${other.key} already uses that database. Give each instance its own.`);
  }

  function create(key: string, service: string, settings: Settings): ManagedInstance {
    fleet.supervisorOf(service);
    if (fleet.size >= MAX_INSTANCES)
      throw conflict(`A manager has at most ${MAX_INSTANCES} instances. Remove one first.`);
    const fresh = { enabled: false, crashed: false, password: newPassword(), flags: [] };
    return fleet.add({ key, service, ...fresh, ...settings });
  }

  async function update(instance: ManagedInstance, settings: Settings): Promise<void> {
    const { record, state, key } = instance;
    const changed = { ...record, ...settings };
    const isSame =
      changed.password === record.password && changed.databaseUrl === record.databaseUrl;
    if (!isSame && (state === 'running' || state === 'starting'))
      throw conflict(`${key} is ${state}. Stop it before changing its password or its database.`);
    if (Object.keys(settings).length > 0) fleet.change(instance, changed);
    if (settings.flags) await instance.applyFlags();
  }

  async function start(request: StartRequest): Promise<InstanceStatus> {
    await fleet.load();
    const { key } = readKey(request.key);
    const settings = readSettings(request);
    const named = request.service;
    const service =
      named === undefined ? existing(key).record.service : readName(named, 'a service');
    if (settings.databaseUrl) checkOwnDatabase(key, settings.databaseUrl);
    let instance = fleet.find(key);
    if (!instance) instance = create(key, service, settings);
    else if (instance.record.service === service) await update(instance, settings);
    else
      throw conflict(
        `${key} is an instance of ${instance.record.service}. Choose another name, or remove that one.`,
      );
    await instance.start();
    return instance.status;
  }

  async function stop(instance: ManagedInstance): Promise<InstanceStatus & { inTime: boolean }> {
    const { record } = instance;
    if (record.enabled) records.put({ ...record, enabled: false });
    const inTime = await instance.stop();
    return { ...instance.status, inTime };
  }

  async function remove(instance: ManagedInstance): Promise<InstanceStatus> {
    // Someone else may start it meanwhile.
    do await stop(instance);
    while (instance.state !== 'stopped');
    const { status } = instance;
    fleet.forget(instance);
    return status;
  }

  async function switchFlags({
    key,
    flags,
    on = [],
    off = [],
  }: FlagsRequest): Promise<InstanceStatus> {
    const instance = existing(key);
    const unwanted = readFlags(off);
    const wanted = readFlags([...(flags ?? instance.record.flags), ...on]);
    if (flags || on.length + off.length > 0)
      await update(instance, { flags: wanted.filter((each) => !unwanted.includes(each)) });
    return instance.status;
  }

  return {
    start,
    stop: (key) => stop(existing(key)),
    remove: (key) => remove(existing(key)),
    flags: switchFlags,
    password: (key) => existing(key).record.password,
    list: () => fleet.instances.map((each) => each.status).sort((a, b) => (a.key < b.key ? -1 : 1)),
    services: () => fleet.services,
    alarms: () => board.list(),
  };
}

/** Only what was given, so that it can be spread over what is remembered. */
interface Settings {
  password?: string;
  databaseUrl?: string;
  flags?: string[];
}

function readSettings({ password, databaseUrl, flags }: StartRequest): Settings {
  return {
    ...(password !== undefined && { password: readText(password, 'The password') }),
    ...(databaseUrl !== undefined && { databaseUrl: readText(databaseUrl, 'The database URL') }),
    ...(flags !== undefined && { flags: readFlags(flags) }),
  };
}

function readText(text: unknown, what: string): string {
  if (typeof text === 'string' && text !== '' && text.length <= MAX_SETTING_LENGTH) return text;
  throw invalid(`${what} must have 1 to ${MAX_SETTING_LENGTH} characters.`);
}

/** As the instance's logger will read them. */
function readFlags(flags: readonly string[]): string[] {
  return [...createLogger({ flags, output: { write: () => {} } }).flags];
}

function invalid(message: string): FerruleError {
  return new FerruleError('INVALID_OPTION', message);
}

function conflict(message: string): FerruleError {
  return new FerruleError('SERVICE_CONFLICT', message);
}
