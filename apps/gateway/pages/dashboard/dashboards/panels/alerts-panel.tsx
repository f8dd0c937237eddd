import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { Icon } from '../../../shared/icons.js';
import { valueText } from '../../readings/field-names.js';
import { ageText, numberText, timeText } from '../../wording.js';
import { Surroundings } from '../board/surroundings.js';
import { t } from '../board/text.js';
import type { PanelProps } from './panel-body.js';
import { titleOf } from './wording.js';

export function AlertsPanel({ panel, data }: PanelProps<'alerts'>): VNode {
  const { isOutdated, alertLink } = useContext(Surroundings);
  const { firing = [], count = 0 } = data.alerts ?? {};
  if (count === 0 && isOutdated) return <p class="note">{t('firingUnknown')}</p>;
  if (count === 0)
    return (
      <p class="note all-clear">
        <Icon name="check" />
        {t('noneFiring')}
      </p>
    );
  return (
    <div class="scroller" tabIndex={0} role="group" aria-label={titleOf(panel, data)}>
      <ul class="firing-list">
        {firing.map(({ alert, topic, since, value, mutedUntil }) => (
          <li key={`${alert}\0${topic}`}>
            <Icon name={mutedUntil ? 'mute' : 'alerts'} />
            <div>
              <b>{alertLink ? <a href={alertLink(alert)}>{alert}</a> : alert}</b>
              <span title={topic}>
                {[topic, value !== null && valueText(value), mutedUntil && t('mutedNow')]
                  .filter(Boolean)
                  .join(' · ')}
              </span>
            </div>
            <time dateTime={since} title={timeText(since)}>
              {ageText(since)}
            </time>
          </li>
        ))}
      </ul>
      {count > firing.length && (
        <p class="note">{t('andMore', numberText(count - firing.length))}</p>
      )}
    </div>
  );
}
