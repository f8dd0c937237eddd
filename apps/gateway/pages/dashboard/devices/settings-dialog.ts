import { h } from '../../shared/dom.js';
import { t } from '../../shared/language.js';
import { write, type Settings } from '../api.js';
import { button, copyable } from '../widgets/buttons.js';
import { openDialog } from '../widgets/dialog.js';
import { devicePath, type Device } from './device.js';
import { addressOf, exampleTopic, mosquittoLine, tasmotaLine, zigbee2mqttYaml } from './recipes.js';

/** What to enter in a device. Its password is known only right after it was set. */
export function openSettingsDialog(device: Device, settings: Settings, password?: string): void {
  const urls = settings.mqtt.map(({ url }) => url);
  const address = addressOf(urls);
  const account = { ...device, password: password ?? 'PASSWORD' };
  const topic = exampleTopic(account);
  const { preset } = device;
  const short: [string, string | undefined][] = [
    [t('host'), address?.host],
    [address?.isSecure ? `${t('port')} (TLS)` : t('port'), address?.port],
    [t('user'), device.name],
    [t('password'), password],
  ];
  const long: [string, string | false | undefined][] = [
    [t('tasmotaConsole'), address && preset === 'tasmota' && tasmotaLine(address, account)],
    [t('zigbeeFile'), address && preset === 'zigbee2mqtt' && zigbee2mqttYaml(address, account)],
    [t('tryIt'), address && topic && mosquittoLine(address, account, topic)],
  ];
  const renew = button(undefined, t('newPassword'), () => {
    dialog.close();
    confirmNewPassword(device, settings);
  });
  const isLocal = /^(localhost|127\..*|::1)$/.test(address?.host ?? '');
  const dialog = openDialog(t('connectDevice', device.name), [
    password === undefined
      ? h('div', { class: 'notice' }, h('span', {}, t('passwordHidden')), renew)
      : h('p', { class: 'notice' }, t('passwordOnce')),
    h('dl', { class: 'settings pairs' }, ...copyables(short)),
    isLocal && h('p', { class: 'hint' }, t('localHostHelp'), ' ', h('code', {}, '--host 0.0.0.0')),
    h('dl', { class: 'settings' }, ...copyables(long)),
    h('p', { class: 'hint' }, t('addresses', urls.join(', '))),
  ]);
}

function copyables(entries: [string, string | false | undefined][]): HTMLElement[] {
  return entries.flatMap(([label, text]) => (text ? [copyable(label, text)] : []));
}

function confirmNewPassword(device: Device, settings: Settings): void {
  async function run(): Promise<() => void> {
    const path = devicePath(device.name);
    const { password } = await write<{ password: string }>('PATCH', path, { password: null });
    return () => openSettingsDialog(device, settings, password);
  }
  const question = h('p', {}, t('newPasswordHelp', device.name));
  openDialog(t('newPassword'), [question], { label: t('replace'), isDestructive: true, run });
}
