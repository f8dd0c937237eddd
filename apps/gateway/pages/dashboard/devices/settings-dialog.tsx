import type { VNode } from 'preact';
import type { Credentials } from '../../../src/access/devices.js';
import { gatewayUrl } from '../../shared/gateway-url.js';
import { t } from '../../shared/language.js';
import { write } from '../api.js';
import { mqttUrls, settings } from '../settings.js';
import { Button, Copyable } from '../widgets/buttons.js';
import { confirm, Dialog, openDialog } from '../widgets/dialog.js';
import { devicePath, type Device } from './device.js';
import {
  addressOf,
  curlLine,
  exampleTopic,
  isTlsPortToTasmota,
  mosquittoLine,
  tasmotaLine,
  telegrafToml,
  zigbee2mqttYaml,
} from './recipes.js';

type Entry = [label: string, text: string | false | undefined];

/** What to enter in a device. Its password is known only right after it was set. */
export function SettingsDialog({ device, password }: { device: Device; password?: string }): VNode {
  const urls = mqttUrls();
  const root = gatewayUrl('/');
  const isInflux = device.preset === 'influx';
  // An external broker has accounts of its own, so this one opens HTTP alone.
  const usesMqtt = !isInflux && settings.value.broker === 'own';
  const address = usesMqtt ? addressOf(urls) : undefined;
  const account = { ...device, password: password ?? 'PASSWORD' };
  const topic = exampleTopic(account);
  const isTasmota = address && device.preset === 'tasmota';
  const short: Entry[] = [
    [t('host'), address?.host],
    [address?.isSecure ? `${t('port')} (TLS)` : t('port'), address?.port],
    [t('user'), device.name],
    [t('password'), password],
  ];
  const long: Entry[] = [
    ['URL', isInflux && root.slice(0, -1)],
    [t('influxToken'), isInflux && `${account.name}:${account.password}`],
    [t('telegrafFile'), isInflux && telegrafToml(root, account)],
    [t('tasmotaConsole'), isTasmota && tasmotaLine(address, account)],
    [
      t('zigbeeFile'),
      address && device.preset === 'zigbee2mqtt' && zigbee2mqttYaml(address, account),
    ],
    [t('tryIt'), address && topic && mosquittoLine(address, account, topic)],
    [
      t('tryItWithCa'),
      address?.isSecure && topic && mosquittoLine(address, account, topic, 'ca.pem'),
    ],
    [t('tryHttp'), !isInflux && topic && curlLine(root, account, topic)],
  ];
  const isLocal = /^(localhost|127\..*|::1)$/.test(
    address?.host ?? location.hostname.replace(/^\[|\]$/g, ''),
  );
  return (
    <Dialog title={t('connectDevice', device.name)}>
      {password === undefined ? (
        <div class="notice">
          <span>{t('passwordHidden')}</span>
          <Button label={t('newPassword')} onClick={() => confirmNewPassword(device)} />
        </div>
      ) : (
        <p class="notice">{t('passwordOnce')}</p>
      )}
      <dl class="settings pairs">{copyables(short)}</dl>
      {isLocal && (
        <p class="hint">
          {t('localHostHelp')} <code>--host 0.0.0.0</code>
        </p>
      )}
      <dl class="settings">{copyables(long)}</dl>
      {isTasmota && address.isSecure && <p class="hint">{t('tasmotaTlsHelp')}</p>}
      {isTasmota && !address.isSecure && isTlsPortToTasmota(address) && (
        <p class="notice warn">{t('tasmotaPortHelp', address.port)}</p>
      )}
      {isInflux && <p class="hint">{t('influxHelp')}</p>}
      {usesMqtt && <p class="hint">{t('addresses', urls.join(', '))}</p>}
    </Dialog>
  );
}

function copyables(entries: Entry[]): VNode[] {
  return entries.flatMap(([label, text]) => (text ? [<Copyable label={label} text={text} />] : []));
}

function confirmNewPassword(device: Device): void {
  async function run(): Promise<void> {
    const path = devicePath(device.name);
    const { password } = await write<Credentials>('PATCH', path, { password: null });
    openDialog(<SettingsDialog device={device} password={password} />);
  }
  confirm(t('newPassword'), t('newPasswordHelp', device.name), { label: t('replace'), run });
}
