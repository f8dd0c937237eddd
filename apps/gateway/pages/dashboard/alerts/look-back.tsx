import type { VNode } from 'preact';
import type { Alert } from '../../../src/alerts/alert.js';
import type { LookBack } from '../../../src/alerts/answers.js';
import { locale } from '../../shared/language.js';
import { write } from '../api.js';
import { useLoad } from '../live/use-load.js';
import { valueText, withUnit } from '../readings/field-names.js';
import { durationText, numberText, timeText } from '../wording.js';
import { t } from './texts.js';

interface LookBackProps {
  /** Absent while what is typed is no alert. */
  alert: Alert | undefined;
  unit: string | null | undefined;
}

// A week of many topics is not read for each key that is pressed.
const TYPING_MS = 300;
const MAX_LISTED = 3;
const weekdays = new Intl.DateTimeFormat(locale, { weekday: 'short' });

/** When the alert would have fired in the last week. */
export function LookBackView({ alert, unit }: LookBackProps): VNode {
  const asked = alert && { ...alert, notify: [] };
  const { result, isCurrent, problem } = useLoad(JSON.stringify(asked ?? null), async (signal) => {
    if (!asked) return undefined;
    await new Promise((resolve) => setTimeout(resolve, TYPING_MS));
    return write<LookBack>('POST', '/api/alerting/look-back', asked, { signal });
  });
  const shown = asked && !problem ? result : undefined;
  const note = asked ? problem || t('loading') : t('lookBackHelp');
  return (
    <section class="look-back" aria-label={t('lastWeek')} aria-busy={Boolean(shown) && !isCurrent}>
      <h3>{t('lastWeek')}</h3>
      <p role="status" class={shown ? undefined : 'quiet'}>
        {shown ? verdict(shown) : note}
      </p>
      {shown && shown.topicCount > 0 && <Week {...shown} />}
      {shown && shown.count > 0 && <Latest lookBack={shown} unit={unit} />}
      {shown?.isPartial && <p class="hint">{t('lookBackPartial')}</p>}
    </section>
  );
}

function verdict({ count, topicCount }: LookBack): string {
  if (topicCount === 0) return t('nothingToLookAt');
  const fired =
    count > 1 ? t('wouldFire', numberText(count)) : t(count ? 'wouldFireOnce' : 'wouldNotFire');
  return topicCount > 1 ? `${fired} ${t('topicsLookedAt', numberText(topicCount))}` : fired;
}

/** The list says the same in words. */
function Week({ since, until, firings }: LookBack): VNode {
  const [start, end] = [Date.parse(since), Date.parse(until)];
  const place = (time: number): number => (100 * (time - start)) / (end - start);
  const midnights: number[] = [];
  for (const day = new Date(start); day.setHours(24, 0, 0, 0) < end;) midnights.push(day.getTime());
  return (
    <svg class="week" aria-hidden="true">
      <rect class="track" width="100%" height="18" />
      {midnights.map((time) => (
        <>
          <line x1={`${place(time)}%`} x2={`${place(time)}%`} y2="32" />
          {place(time) < 93 && (
            <text x={`${place(time)}%`} dx="4" y="31">
              {weekdays.format(time)}
            </text>
          )}
        </>
      ))}
      {firings.map((firing) => {
        const from = place(Date.parse(firing.since));
        // Wide enough to be seen, however short it was.
        const width = Math.max(place(Date.parse(firing.until ?? until)) - from, 0.5);
        const x = Math.min(from, 100 - width);
        return <rect class="fired" x={`${x}%`} width={`${width}%`} height="18" />;
      })}
    </svg>
  );
}

function Latest({ lookBack, unit }: { lookBack: LookBack; unit: LookBackProps['unit'] }): VNode {
  const { firings, count, topicCount } = lookBack;
  return (
    <ul class="hint">
      {firings.slice(0, MAX_LISTED).map(({ topic, since, until, value }) => {
        const parts = [
          timeText(since),
          until ? durationText(Date.parse(until) - Date.parse(since)) : t('stillFiring'),
          value !== null && withUnit(valueText(value), unit),
          topicCount > 1 && topic,
        ];
        return <li>{parts.filter(Boolean).join(' · ')}</li>;
      })}
      {count > MAX_LISTED && <li>{t('andMore', numberText(count - MAX_LISTED))}</li>}
      {count > firings.length && <li>{t('barShowsLatest', numberText(firings.length))}</li>}
    </ul>
  );
}
