import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { DeviceJson } from '../../../src/api/devices.js';
import { t } from '../../shared/language.js';
import { write } from '../api.js';
import { feed } from '../live/feed.js';
import { useRead } from '../live/use-load.js';
import { byName } from '../matching.js';
import { replaceRoute, route } from '../route.js';
import { mqttUrls, settings } from '../settings.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { findRows, SearchBox } from '../widgets/search.js';
import { Card, PageHead, Problem } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { DeviceDialog } from './device-dialog.js';
import { devicePath, PRESET_NAMES } from './device.js';
import { SettingsDialog } from './settings-dialog.js';

const REFRESH_MS = 3000;

const COLUMNS: Column<DeviceJson>[] = [
  { title: t('name'), kind: 'name', cell: ({ name }) => name },
  { title: t('status'), cell: status },
  { title: t('kind'), cell: kindOf },
  { title: t('mayPublish'), cell: (device) => filters(device, 'publish') },
  { title: t('maySubscribe'), cell: (device) => filters(device, 'subscribe') },
  { title: t('actions'), kind: 'actions', cell: actions },
];

export function DevicesPage(): VNode {
  const query = useSignal('');
  const { result, problem } = useRead<{ devices: DeviceJson[] }>('/api/devices', {
    everyMs: REFRESH_MS,
  });
  const isOwnBroker = settings.value.broker === 'own';
  const add = (): void => openDialog(<DeviceDialog />);
  useLayoutEffect(() => {
    if (!route.value.params.has('add')) return;
    replaceRoute('#/devices');
    // After the change of address has closed what was open.
    setTimeout(add);
  }, [route.value]);

  const devices = result?.devices.toSorted((a, b) => byName(a.name, b.name));
  const found =
    devices && findRows(devices, query.value, ({ name, preset }) => `${name} ${preset ?? ''}`);
  return (
    <div class="page devices">
      <PageHead title={t('devices')} subtitle={t('devicesHelp')}>
        <Button icon="plus" label={t('addDevice')} kind="primary" onClick={add} />
      </PageHead>
      {!isOwnBroker && <p class="notice">{t('externalBroker', mqttUrls().join(', '))}</p>}
      <Problem text={problem} />
      <Card
        title={t('accounts')}
        count={found?.count}
        controls={<SearchBox label={t('findDevice')} query={query} />}
      >
        <Table
          label={t('devices')}
          columns={COLUMNS}
          rows={found?.shown}
          keyOf={({ name }) => name}
          emptyText={t(devices?.length ? 'noMatch' : 'noDevices')}
        />
      </Card>
    </div>
  );
}

function status({ connected }: DeviceJson): VNode {
  const kind = connected ? 'badge dot good' : 'badge dot';
  return <span class={kind}>{t(connected ? 'connected' : 'notConnected')}</span>;
}

function kindOf({ preset, acl }: DeviceJson): VNode | string {
  if (acl) return <span class="badge">{t('fromMosquitto')}</span>;
  return preset ? PRESET_NAMES[preset] : '–';
}

function filters({ acl, ...own }: DeviceJson, action: 'publish' | 'subscribe'): VNode | string {
  const allowed = [...own[action], ...(acl?.patterns[action] ?? [])];
  if (allowed.length === 0) return '–';
  const denied = acl ? [...acl.deny, ...acl.patterns.deny] : [];
  return (
    <div class="filters">
      {[...allowed, ...denied.map((filter) => t('butNot', filter))].map((line) => (
        <code>{line}</code>
      ))}
    </div>
  );
}

function actions(device: DeviceJson): VNode {
  const { name } = device;
  const run = (): Promise<void> =>
    write('DELETE', devicePath(name)).then(() => feed.announceOutdated());
  const remove = (): void =>
    confirm(t('deleteNamed', name), t('deleteDeviceHelp', name), { label: t('delete'), run });
  return (
    <div>
      <Button
        label={t('connectionSettings')}
        onClick={() => openDialog(<SettingsDialog device={device} />)}
      />
      <IconButton
        icon="edit"
        label={t('editNamed', name)}
        onClick={() => openDialog(<DeviceDialog device={device} />)}
      />
      <IconButton icon="trash" label={t('deleteNamed', name)} onClick={remove} />
    </div>
  );
}
