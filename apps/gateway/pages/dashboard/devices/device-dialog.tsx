import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Credentials } from '../../../src/access/devices.js';
import { rulesOf, type Preset, type TopicRules } from '../../../src/access/presets.js';
import type { DeviceInput } from '../../../src/api/devices.js';
import { ChoiceField, FieldError, LinesField, linesOf, TextField } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { RequestError } from '../../shared/request.js';
import { read, write } from '../api.js';
import { feed } from '../live/feed.js';
import { isFilter } from '../matching.js';
import { isSame, mergeLists } from '../three-way.js';
import { Dialog, openDialog } from '../widgets/dialog.js';
import { devicePath, PRESET_NAMES, type Device } from './device.js';
import { ImportedRules } from './imported-rules.js';
import { SettingsDialog } from './settings-dialog.js';

const ACTIONS = ['publish', 'subscribe'] as const;
const LABELS = { publish: 'mayPublish', subscribe: 'maySubscribe' } as const;
const MAX_NAME_LENGTH = 128;

/** Adds a device, or changes one. */
export function DeviceDialog({ device }: { device?: Device }): VNode {
  const name = useSignal(device?.name ?? '');
  const kind = useSignal<string>(device?.preset ?? '');
  const password = useSignal('');
  const keepsAcl = useSignal(true);
  const presetOf = (): Preset | null => (kind.value || null) as Preset | null;
  const usualRules = (): TopicRules =>
    device?.preset === presetOf() ? device : rulesOf(presetOf(), name.value.trim() || 'NAME');
  const lists = {
    publish: useSignal(usualRules().publish.join('\n')),
    subscribe: useSignal(usualRules().subscribe.join('\n')),
  };
  const typed = useRef(new Set<string>()).current;

  /** The lists show what the device will get, so they follow its kind until they are typed in. */
  function followKind(): void {
    for (const action of ACTIONS)
      if (!typed.has(action)) lists[action].value = usualRules()[action].join('\n');
  }

  async function save(): Promise<void> {
    const edited: Device = {
      name: device?.name ?? checkName(name.value.trim()),
      preset: presetOf(),
      publish: checkFilters('publish', lists.publish.value, device),
      subscribe: checkFilters('subscribe', lists.subscribe.value, device),
    };
    const chosen = password.value || undefined;
    const always = { password: chosen, acl: keepsAcl.value ? undefined : null };
    const saved = await (device ? update(device, edited, always) : create(edited, chosen));
    feed.announceOutdated();
    if (saved.password) openDialog(<SettingsDialog device={edited} password={saved.password} />);
  }

  return (
    <Dialog
      title={t(device ? 'editDeviceTitle' : 'addDevice')}
      action={{ label: t(device ? 'save' : 'add'), run: save }}
    >
      <TextField
        name="name"
        label={t('name')}
        hint={t('nameHelp')}
        value={name}
        readOnly={device !== undefined}
        autofocus={!device}
        onEdit={followKind}
      />
      <ChoiceField
        name="preset"
        label={t('kind')}
        hint={t('kindHelp')}
        value={kind}
        options={{ '': t('otherDevice'), ...PRESET_NAMES }}
        autofocus
        onEdit={followKind}
      />
      <details open={device && true}>
        <summary>{t('rulesAndPassword')}</summary>
        {ACTIONS.map((action) => (
          <LinesField
            name={action}
            label={t(LABELS[action])}
            hint={action === 'publish' ? t('filtersHelp') : undefined}
            value={lists[action]}
            rows={action === 'publish' ? 4 : 2}
            onEdit={() => typed.add(action)}
          />
        ))}
        {device?.acl && <ImportedRules of={device.acl} isKept={keepsAcl} />}
        <TextField
          name="password"
          label={t('password')}
          hint={t(device ? 'keepPassword' : 'generatePassword')}
          value={password}
        />
      </details>
    </Dialog>
  );
}

async function create(device: Device, password: string | undefined): Promise<Credentials> {
  try {
    return await write('POST', '/api/devices', { ...device, password });
  } catch (error) {
    if (!(error instanceof RequestError) || error.status !== 409) throw error;
    throw new FieldError('name', t('nameTaken'));
  }
}

/** Sends only what was changed, so that what another tab has saved meanwhile stays. */
async function update(
  opened: Device,
  edited: Device,
  always: Pick<DeviceInput, 'password' | 'acl'>,
): Promise<Credentials> {
  const { name, preset, publish, subscribe } = edited;
  if (preset !== opened.preset)
    return write('PATCH', devicePath(name), { preset, publish, subscribe, ...always });
  const changes: DeviceInput = { ...always };
  const changed = ACTIONS.filter((action) => !isSame(opened[action], edited[action]));
  if (changed.length > 0) {
    const { devices } = await read<{ devices: Device[] }>('/api/devices');
    const current = devices.find((each) => each.name === name) ?? opened;
    for (const action of changed)
      changes[action] = mergeLists(opened[action], edited[action], current[action]);
  }
  return write('PATCH', devicePath(name), changes);
}

function checkName(name: string): string {
  if (name === '' || name.length > MAX_NAME_LENGTH || /[/+#]|^\.\.?$/.test(name))
    throw new FieldError('name', t('invalidName'));
  if (name.toLowerCase() === 'admin') throw new FieldError('name', t('nameTaken'));
  return name;
}

function checkFilters(action: keyof TopicRules, text: string, device?: Device): string[] {
  const stored = device?.[action] ?? [];
  if (text === stored.join('\n')) return stored;
  const filters = linesOf(text);
  for (const filter of filters.filter((each) => !stored.includes(each))) {
    if (/[,;]\s|[#+][,;]|[,;]$/.test(filter)) throw new FieldError(action, t('oneFilterALine'));
    if (!isFilter(filter)) throw new FieldError(action, t('invalidFilter', filter));
  }
  return filters;
}
