import { FerruleError } from '@ferrule/base';
import { QUICK, type HostCalls, type ReportCalls, type ServiceStatus } from '../control/calls.js';
import type { Channel } from '../control/channel.js';
import { controlSocket } from '../control/sockets.js';
import type { Certificate } from '../service.js';
import { ManagedInstance, type InstanceScope } from './managed-instance.js';
import type { InstanceRecord } from './records.js';
import { Supervisor, type SupervisorScope } from './supervisor.js';

type FleetScope = Omit<InstanceScope, 'processOf'> & Pick<SupervisorScope, 'hangTimeoutMs'>;

/** All the services and instances of one manager. */
export class Fleet {
  readonly #scope: InstanceScope;
  readonly #supervisors: Supervisor[];
  readonly #byName = new Map<string, Supervisor>();
  readonly #instances = new Map<string, ManagedInstance>();
  readonly #byDatabase = new Map<string, ManagedInstance>();
  #loading: Promise<unknown> | undefined;

  constructor(files: readonly string[], scope: FleetScope) {
    const { dataDir, startTimeoutMs, stopTimeoutMs, records } = scope;
    this.#scope = { ...scope, processOf: (service) => this.supervisorOf(service).ready() };
    const supervision: SupervisorScope = {
      ...scope,
      claimName: (name, claimant) => this.#claimName(name, claimant),
      onCrash: (name, text) => this.#onCrash(name, text),
      onRestart: (name) => this.#instancesOf(name).forEach((each) => void each.resume()),
    };
    const plan = { startTimeoutMs, stopTimeoutMs, controlSocket: controlSocket(dataDir) };
    this.#supervisors = files.map(
      (file) => new Supervisor({ ...plan, file, managerPid: process.pid }, supervision),
    );
    for (const record of records.all()) this.#admit(record);
  }

  get instances(): ManagedInstance[] {
    return [...this.#instances.values()];
  }

  get size(): number {
    return this.#instances.size;
  }

  get services(): ServiceStatus[] {
    return this.#supervisors.flatMap((each) => each.status ?? []);
  }

  /** Starts every service's process, once. Their names are known only after this. */
  async load(): Promise<void> {
    await (this.#loading ??= Promise.all(this.#supervisors.map((each) => each.ready())));
  }

  find(key: string): ManagedInstance | undefined {
    return this.#instances.get(key);
  }

  userOf(databaseUrl: string): ManagedInstance | undefined {
    return this.#byDatabase.get(databaseUrl);
  }

  add(record: InstanceRecord): ManagedInstance {
    this.#scope.records.put(record);
    return this.#admit(record);
  }

  change(instance: ManagedInstance, record: InstanceRecord): void {
    const former = instance.databaseUrl;
    this.#scope.records.put(record);
    this.#byDatabase.delete(former);
    this.#byDatabase.set(instance.databaseUrl, instance);
  }

  forget({ key, databaseUrl }: ManagedInstance): void {
    this.#scope.records.delete(key);
    this.#instances.delete(key);
    this.#byDatabase.delete(databaseUrl);
  }

  supervisorOf(service: string): Supervisor {
    const supervisor = this.#byName.get(service);
    if (supervisor) return supervisor;
    const names = [...this.#byName.keys()].sort().join(', ');
    const message = `The manager has no service ${service}. It runs ${names}; to add one, give its file to ferrule manager.`;
    throw new FerruleError('SERVICE_UNKNOWN', message);
  }

  /** What a connection may say once it has shown to be from one of the processes. */
  reportsFrom(channel: () => Channel<HostCalls>): ReportCalls {
    let name: string | undefined;
    return {
      attach: ({ pid, service }) => {
        const process = this.#supervisors.find((each) => each.process?.pid === pid)?.process;
        if (!process) throw new FerruleError('SERVICE_UNKNOWN', 'Another manager started it.');
        name = service.name;
        process.attach({ service, channel: channel() });
      },
      report: ({ key, reports }) => {
        if (name === undefined) return;
        for (const report of reports) this.#scope.board.apply({ service: name, key }, report);
      },
    };
  }

  async setCertificate(certificate: Certificate): Promise<void> {
    this.#scope.certificate = certificate;
    await Promise.all(
      this.#supervisors.map(({ file, channel }) =>
        channel
          ?.call('certificate', certificate, QUICK)
          .catch((err: unknown) =>
            this.#scope.log.warn({ err, file }, 'certificate not confirmed'),
          ),
      ),
    );
  }

  async close(): Promise<void> {
    for (const supervisor of this.#supervisors) supervisor.stopRestarting();
    await Promise.all(this.instances.map((each) => each.stop()));
    await Promise.all(this.#supervisors.map((each) => each.close()));
    this.#tryToStore(() => this.#scope.records.flush());
  }

  #admit(record: InstanceRecord): ManagedInstance {
    const instance = new ManagedInstance(record, this.#scope);
    this.#instances.set(record.key, instance);
    this.#byDatabase.set(instance.databaseUrl, instance);
    return instance;
  }

  #instancesOf(service: string): ManagedInstance[] {
    return this.instances.filter((each) => each.record.service === service);
  }

  #claimName(name: string, claimant: Supervisor): void {
    const holder = this.#byName.get(name) ?? claimant;
    if (holder !== claimant) throw new Error(`${holder.file} is named ${name} too. Rename one.`);
    this.#byName.set(name, claimant);
  }

  #onCrash(service: string, text: string): void {
    const affected = this.#instancesOf(service).filter((each) => each.onCrash(text));
    this.#tryToStore(() => this.#scope.records.markCrashed(affected.map(({ key }) => key)));
  }

  // For a change that nobody waits for, and that a full disk must not turn into a failure.
  #tryToStore(store: () => void): void {
    try {
      store();
    } catch (err) {
      this.#scope.log.warn({ err }, 'could not store the instances');
    }
  }
}
