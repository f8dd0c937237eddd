import { sql, type Queryable } from '@ferrule/db';
import { HttpError } from '@ferrule/http';
import { generatePassword, hashPassword } from '@ferrule/session';
import type { Storage } from '../storage/open-storage.js';
import { raiseVersion, readVersion } from '../storage/versions.js';
import {
  deleteDevice,
  DEVICES,
  DEVICES_PER_PAGE,
  insertDevice,
  readChanges,
  readDevices,
  updateDevice,
  type Device,
} from './device-rows.js';
import type { Acl } from './device-rules.js';
import { rulesOf, type Preset, type TopicRules } from './presets.js';
import { GATEWAY, type Maker } from './principal.js';
import { sharedRuns } from './shared-runs.js';

export interface DeviceChanges {
  publish?: string[] | undefined;
  subscribe?: string[] | undefined;
  acl?: Acl | null | undefined;
  /** Fills the lists that are not given. */
  preset?: Preset | null | undefined;
  /** `null` generates one. */
  password?: string | null | undefined;
}

export interface Credentials {
  name: string;
  password: string | undefined;
}

/** What must follow a change of the accounts. */
interface Watcher {
  onAdded(name: string): void;
  onChanged(name: string): void;
  /** Ends what is kept for a device that is gone. */
  endSessions(name: string): Promise<unknown>;
}

/** The accounts of devices. They are held in memory, so that no MQTT packet waits for a query. */
export class Devices {
  readonly #storage: Storage;
  readonly #loaded = new Map<string, Device>();
  readonly #leaving = new Map<string, { device: Device; gone: Promise<unknown> | undefined }>();
  #version: number | undefined;
  #watcher: Watcher | undefined;

  /** Takes in every change that was committed before this call, by any process. */
  readonly load = sharedRuns(() => this.#read());

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  watch(watcher: Watcher): void {
    this.#watcher = watcher;
  }

  find(name: string): Device | undefined {
    return this.#loaded.get(name);
  }

  /** One that is being deleted, whose will is still to be published. */
  findLeaving(name: string): Device | undefined {
    return this.#leaving.get(name)?.device;
  }

  /** Pages in the order of the names. None is empty. */
  async *list(): AsyncGenerator<Device[], void, void> {
    for (let after = ''; ;) {
      const page = await readDevices(this.#storage.reads, sql`name > ${after}`);
      if (page.length === 0) return;
      yield page;
      after = (page.at(-1) as Device).name;
    }
  }

  async create(name: string, given: DeviceChanges, by: Maker = GATEWAY): Promise<Credentials> {
    const { preset = null, acl = null } = given;
    const rules = withGiven(rulesOf(preset, name), given);
    const { password, hash: passwordHash } = await toSecret(given.password);
    const device = { name, passwordHash, ...rules, acl, preset, createdAt: Date.now() };
    await this.#storage.writes.transaction((tx) => insertDevice(tx, by, device));
    await this.load();
    return { name, password };
  }

  async update(name: string, given: DeviceChanges, by: Maker = GATEWAY): Promise<Credentials> {
    const secret = given.password === undefined ? undefined : await toSecret(given.password);
    await this.#change(name, (tx, before) => {
      const { preset = before.preset, acl = before.acl } = given;
      // A device that loses its preset must not keep that preset's rights.
      const takesPreset = Boolean(given.preset) || preset !== before.preset;
      // Only an imported one can have such a name.
      if (takesPreset && /[/+#]/.test(name))
        throw new HttpError(400, 'preset: a name with /, + or # cannot be a level of a topic.');
      const rules = withGiven(takesPreset ? rulesOf(preset, name) : before, given);
      const passwordHash = secret?.hash ?? before.passwordHash;
      return updateDevice(tx, by, before, { ...before, ...rules, acl, preset, passwordHash });
    });
    return { name, password: secret?.password };
  }

  async delete(name: string, by: Maker = GATEWAY): Promise<void> {
    await this.#change(name, (tx) => deleteDevice(tx, by, name));
    await this.#leaving.get(name)?.gone;
  }

  async #change(
    name: string,
    apply: (tx: Queryable, before: Device) => Promise<void>,
  ): Promise<void> {
    await this.#storage.writes.transaction(async (tx) => {
      await raiseVersion(tx, DEVICES);
      const [before] = name.includes('\0') ? [] : await readDevices(tx, sql`name = ${name}`);
      if (!before) throw new HttpError(404, `There is no device named ${name}.`);
      await apply(tx, before);
    });
    await this.load();
  }

  async #read(): Promise<void> {
    const { reads } = this.#storage;
    if (this.#version === undefined) {
      const version = await readVersion(reads, DEVICES);
      for await (const page of this.list())
        for (const device of page) this.#loaded.set(device.name, device);
      this.#version = version;
    }
    for (let count = DEVICES_PER_PAGE; count === DEVICES_PER_PAGE;) {
      const changes = await readChanges(reads, this.#version);
      for (const { name, device } of changes) this.#apply(name, device);
      this.#version = changes.at(-1)?.version ?? this.#version;
      count = changes.length;
    }
  }

  #apply(name: string, after: Device | undefined): void {
    const before = this.#loaded.get(name);
    const isSame = before?.createdAt === after?.createdAt;
    if (before && !isSame) this.#dismiss(before);
    if (!after) return;
    this.#loaded.set(name, after);
    if (isSame) this.#watcher?.onChanged(name);
    else this.#watcher?.onAdded(name);
  }

  #dismiss(device: Device): void {
    const { name } = device;
    this.#loaded.delete(name);
    const leaving = { device, gone: undefined as Promise<unknown> | undefined };
    this.#leaving.set(name, leaving);
    leaving.gone = this.#watcher?.endSessions(name);
    const forget = (): unknown => this.#leaving.get(name) === leaving && this.#leaving.delete(name);
    void Promise.resolve(leaving.gone).then(forget, forget);
  }
}

function withGiven(rules: TopicRules, given: DeviceChanges): TopicRules {
  return { publish: given.publish ?? rules.publish, subscribe: given.subscribe ?? rules.subscribe };
}

async function toSecret(
  chosen: string | null | undefined,
): Promise<{ password: string; hash: string }> {
  const password = chosen ?? generatePassword();
  return { password, hash: await hashPassword(password, { isGenerated: password !== chosen }) };
}
