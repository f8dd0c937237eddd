import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { PanelSeries } from '../../../../src/dashboards/answers.js';
import { tickingNow } from '../../live/clock.js';
import { ageText, timeText } from '../../wording.js';
import { Surroundings } from '../board/surroundings.js';
import { t } from '../board/text.js';

type Dated = Pick<PanelSeries, 'time' | 'isStale'>;

const RECENT_MS = 5000;

export function useIsStale({ isStale }: Dated): boolean {
  return useContext(Surroundings).isOutdated || isStale;
}

/** How old a reading is. That it is stale is said in words too, and not by colour alone. */
export function Age({ of }: { of: Dated }): VNode {
  const isStale = useIsStale(of);
  // Beside "just now" the word would puzzle, though the gateway has stopped answering.
  const isCalledStale = of.isStale || (isStale && tickingNow() - Date.parse(of.time) > RECENT_MS);
  return (
    <time class={isStale ? 'age old' : 'age'} dateTime={of.time} title={timeText(of.time)}>
      {isCalledStale && `${t('stale')} · `}
      {ageText(of.time)}
    </time>
  );
}
