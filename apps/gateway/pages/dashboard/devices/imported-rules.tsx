import type { Signal } from '@preact/signals';
import type { VNode } from 'preact';
import { CheckField } from '../../shared/field.js';
import { t } from '../../shared/language.js';
import type { Device } from './device.js';

interface ImportedRulesProps {
  of: NonNullable<Device['acl']>;
  isKept: Signal<boolean>;
}

/** What a device has brought from Mosquitto's ACL beside its own filters. It stays or goes whole. */
export function ImportedRules({ of: { deny, patterns }, isKept }: ImportedRulesProps): VNode {
  const lists = [
    [t('mayPublish'), patterns.publish],
    [t('maySubscribe'), patterns.subscribe],
    [t('denied'), [...deny, ...patterns.deny]],
  ] as const;
  return (
    <div class="field">
      <CheckField label={t('importedRules')} value={isKept} />
      {lists.map(
        ([label, filters]) =>
          filters.length > 0 && (
            <p class="hint">
              {label}: <code>{filters.join(', ')}</code>
            </p>
          ),
      )}
      <p class="hint">{t('importedRulesHelp')}</p>
    </div>
  );
}
