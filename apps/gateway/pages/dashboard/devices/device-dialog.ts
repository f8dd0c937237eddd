import { h } from '../../shared/dom.js';
import { field, VERBATIM } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import { read, write } from '../api.js';
import { openDialog } from '../widgets/dialog.js';
import { devicePath, PRESET_NAMES, type Device } from './device.js';

/** Adds a device, or changes one. `onSaved` gets the password if one was set. */
export function openDeviceDialog(
  device: Device | undefined,
  onSaved: (saved: Device, password: string | undefined) => void,
): void {
  const name = h('input', { ...VERBATIM, required: true, value: device?.name, readonly: !!device });
  const preset = h(
    'select',
    { onchange: showPresetRules },
    ...Object.entries({ '': t('otherDevice'), ...PRESET_NAMES }).map(([value, label]) =>
      h('option', { value, selected: value === device?.preset }, label),
    ),
  );
  const placeholder = device ? undefined : t('byKind');
  const rules = (filters: string[] = []): HTMLTextAreaElement =>
    h('textarea', { ...VERBATIM, class: 'mono', rows: 3, placeholder }, filters.join('\n'));
  const [publish, subscribe] = [rules(device?.publish), rules(device?.subscribe)];
  const password = h('input', VERBATIM);

  /** The gateway fills in the rules of a new kind, so those of the old one give way. */
  function showPresetRules(): void {
    if (!device) return;
    const isNewKind = preset.value !== '' && preset.value !== device.preset;
    for (const area of [publish, subscribe]) {
      area.value = isNewKind ? '' : area.defaultValue;
      area.placeholder = isNewKind ? t('byKind') : '';
    }
  }

  async function save(): Promise<() => void> {
    const isSameKind = preset.value === (device?.preset ?? '');
    const body = {
      preset: isSameKind ? undefined : preset.value || null,
      publish: filtersIn(publish),
      subscribe: filtersIn(subscribe),
      password: password.value || undefined,
    };
    type Saved = { name: string; password?: string };
    const saved = device
      ? await write<Saved>('PATCH', devicePath(device.name), body)
      : await write<Saved>('POST', '/api/devices', { ...body, name: name.value.trim() });
    // The password is told only once, so it is shown even if the rules cannot be read back.
    const list = await read<{ devices: Device[] }>('/api/devices').catch(() => undefined);
    const found = list?.devices.find((each) => each.name === saved.name);
    const bare = { publish: [], subscribe: [], preset: null, createdAt: '', connected: false };
    return () => onSaved(found ?? { ...bare, name: saved.name }, saved.password ?? body.password);
  }

  openDialog(
    t(device ? 'editDeviceTitle' : 'addDevice'),
    [
      field(t('name'), name, t('nameHelp')),
      field(t('kind'), preset, t('kindHelp')),
      h(
        'details',
        { open: device !== undefined },
        h('summary', {}, t('rulesAndPassword')),
        field(t('mayPublish'), publish, t('filtersHelp')),
        field(t('maySubscribe'), subscribe),
        field(t('password'), password, t(device ? 'keepPassword' : 'generatePassword')),
      ),
    ],
    { label: t(device ? 'save' : 'add'), run: save },
  );
  (device ? preset : name).focus();
}

/** An empty field leaves the rules to the kind where it says so, and otherwise allows nothing. */
function filtersIn({ value, placeholder }: HTMLTextAreaElement): string[] | undefined {
  const filters = value.split('\n').flatMap((line) => line.trim() || []);
  return filters.length === 0 && placeholder !== '' ? undefined : filters;
}
