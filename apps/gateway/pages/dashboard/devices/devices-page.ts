import { h, setText } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import { write } from '../api.js';
import { poll } from '../live/poll.js';
import { currentRoute, type ViewContext } from '../route.js';
import { button, iconButton } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { searchBox, showMatches } from '../widgets/search.js';
import { card, pageHead, problemLine } from '../widgets/sections.js';
import { Table } from '../widgets/table.js';
import { openDeviceDialog } from './device-dialog.js';
import { devicePath, PRESET_NAMES, type Device } from './device.js';
import { openSettingsDialog } from './settings-dialog.js';

export function devicesPage({ settings, signal }: ViewContext): HTMLElement {
  let devices: Device[] = [];
  const search = searchBox(t('findDevice'), draw);
  const count = h('span', { class: 'count' });
  const problem = problemLine();
  const table = new Table<Device>(t('devices'), ({ name }) => name, [
    { title: t('name'), kind: 'name', cell: ({ name }) => name },
    { title: t('status'), cell: status },
    { title: t('kind'), cell: ({ preset }) => (preset ? PRESET_NAMES[preset] : '–') },
    { title: t('mayPublish'), cell: ({ publish }) => filters(publish) },
    { title: t('maySubscribe'), cell: ({ subscribe }) => filters(subscribe) },
    { title: t('actions'), kind: 'actions', cell: actions },
  ]);
  const reload = poll<{ devices: Device[] }>(
    '/api/devices',
    (list) => {
      devices = list.devices;
      draw();
    },
    { problem, signal },
  );

  function draw(): void {
    const textOf = ({ name, preset }: Device): string => `${name} ${preset ?? ''}`;
    const options = { query: search.value, textOf, emptyText: t('noDevices') };
    setText(count, showMatches(table, devices, options));
  }

  function edit(device: Device | undefined): void {
    openDeviceDialog(device, (saved, password) => {
      reload();
      if (password !== undefined) openSettingsDialog(saved, settings, password);
    });
  }

  function confirmDeletion({ name }: Device): void {
    const run = (): Promise<() => void> => write('DELETE', devicePath(name)).then(() => reload);
    const question = h('p', {}, t('deleteDeviceHelp', name));
    openDialog(t('deleteNamed', name), [question], {
      label: t('delete'),
      isDestructive: true,
      run,
    });
  }

  function actions(device: Device): HTMLElement {
    // The buttons outlive a redraw, so they look the device up when they are pressed.
    const latest = (): Device => devices.find(({ name }) => name === device.name) ?? device;
    return h(
      'div',
      {},
      button(undefined, t('connectionSettings'), () => openSettingsDialog(latest(), settings)),
      iconButton('edit', t('editNamed', device.name), () => edit(latest())),
      iconButton('trash', t('deleteNamed', device.name), () => confirmDeletion(device)),
    );
  }

  const isOwnBroker = settings.broker === 'own';
  if (currentRoute().params.has('add')) {
    history.replaceState(null, '', '#/devices');
    if (isOwnBroker) queueMicrotask(() => edit(undefined));
  }
  const add = isOwnBroker && button('plus', t('addDevice'), () => edit(undefined), 'primary');
  const urls = settings.mqtt.map(({ url }) => url).join(', ');
  return h(
    'div',
    { class: 'page' },
    pageHead(t('devices'), t('devicesHelp'), add),
    !isOwnBroker && h('p', { class: 'notice' }, t('externalBroker', urls)),
    problem,
    card(t('accounts'), [count, search], table.element),
  );
}

function status({ connected }: Device): HTMLElement {
  const kind = connected ? 'badge dot good' : 'badge dot';
  return h('span', { class: kind }, t(connected ? 'connected' : 'notConnected'));
}

function filters(list: string[]): HTMLElement | string {
  if (list.length === 0) return '–';
  return h('div', { class: 'filters' }, ...list.map((filter) => h('code', {}, filter)));
}
