import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { DashboardAnswer } from '../../../src/dashboards/answers.js';
import { sourcesOf } from '../../../src/dashboards/sources.js';
import { DEFAULT_RANGE } from '../../../src/dashboards/steps.js';
import { parseDuration } from '../../../src/duration.js';
import { RequestError } from '../../shared/request.js';
import { read, withQuery, write } from '../api.js';
import { now } from '../live/clock.js';
import { useLoad } from '../live/use-load.js';
import { RangePicker } from '../readings/range-picker.js';
import {
  adjust,
  localZone,
  parseRange,
  rangeQuery,
  rangeToText,
  type Range,
} from '../readings/range.js';
import { replaceRoute, route, topicLink } from '../route.js';
import { may } from '../session.js';
import { Button, IconButton } from '../widgets/buttons.js';
import { confirm, openDialog } from '../widgets/dialog.js';
import { PageHead, Problem } from '../widgets/sections.js';
import { spanText } from '../wording.js';
import { Board } from './board/board.js';
import { Refresher } from './board/refresh.js';
import { Surroundings, type Offers } from './board/surroundings.js';
import { startDraft } from './editor/drafts.js';
import { publish } from './publish.js';
import { dashboardLink, dashboardPath, shownName, type Saved } from './saved.js';
import { ShareDialog } from './share-dialog.js';
import { t } from './text.js';

// Without any message, too, values grow stale and alerts fire.
const REFRESH_MS = 5000;
const REST_MS = 1000;
const ANSWER_WITHIN_MS = 30_000;

export function DashboardView({ name }: { name: string }): VNode {
  const rangeText = route.value.params.get('range') ?? '';
  const chosen = parseRange(rangeText);
  const refresher = useMemo(() => new Refresher<DashboardAnswer>(), [rangeText]);
  const topics = useSignal<string[]>([]);

  async function load(signal: AbortSignal): Promise<DashboardAnswer | null> {
    const view = typeof chosen === 'object' ? rangeQuery(chosen) : { range: chosen };
    const ask = (after: string | undefined): Promise<DashboardAnswer> =>
      read(withQuery(`${dashboardPath(name)}/data`, { ...view, zone: localZone, after }), {
        signal,
        timeoutMs: ANSWER_WITHIN_MS,
      });
    try {
      const answer = await refresher.next(ask);
      const filters = new Set(answer.dashboard.panels.flatMap(sourcesOf).map(({ topic }) => topic));
      topics.value = [...filters];
      return answer;
    } catch (error) {
      if (error instanceof RequestError && error.status === 404) return null;
      throw error;
    }
  }

  const { result, isCurrent, problem } = useLoad(rangeText, load, {
    topics: topics.value,
    restMs: REST_MS,
    everyMs: REFRESH_MS,
  });
  const onRange = (range: Range | undefined): void =>
    replaceRoute(dashboardLink(name, range && rangeToText(range)));
  const offers: Offers = {
    isOutdated: problem !== '',
    zoom: (span) => onRange(span && adjust(span, 1)),
    publish: may('operate') ? publish : undefined,
    topicLink: (topic, field) => topicLink(topic, { field }),
    alertLink: (alert) => withQuery('#/alerts', { alert }),
  };
  const dashboard = result?.dashboard;
  const subtitle = typeof chosen === 'object' ? spanText(chosen) : dashboard?.description;
  return (
    <div class="page dashboard">
      <PageHead title={shownName(dashboard ?? { name })} subtitle={subtitle}>
        {dashboard && (
          <div class="dashboard-range">
            <RangePicker range={chosen ?? savedRange(dashboard)} onRange={onRange} />
          </div>
        )}
        {dashboard && may('operate') && <Actions of={dashboard} />}
      </PageHead>
      <Problem text={problem} />
      {result === undefined && !problem && <p class="empty">{t('loading')}</p>}
      {result === null && (
        <p class="card empty">
          {t('noSuchDashboard')} <a href="#/dashboards">{t('allDashboards')}</a>
        </p>
      )}
      {dashboard?.panels.length === 0 && <p class="card empty">{t('noPanelsYet')}</p>}
      {result && (
        <div aria-busy={!isCurrent && !problem}>
          <Surroundings.Provider value={offers}>
            <Board panels={result.dashboard.panels} data={result.panels} />
          </Surroundings.Provider>
        </div>
      )}
    </div>
  );
}

/** Through the API, a dashboard can have a range for which there is no preset. */
function savedRange({ range = DEFAULT_RANGE }: Saved): Range {
  return parseRange(range) ?? { since: now() - (parseDuration(range) ?? 0), until: now() };
}

function Actions({ of }: { of: Saved }): VNode {
  const label = t('deleteNamed', shownName(of));
  async function run(): Promise<void> {
    await write('DELETE', dashboardPath(of.name));
    location.hash = '#/dashboards';
  }
  const remove = (): void => confirm(label, t('deleteDashboardHelp'), { label: t('delete'), run });
  return (
    <>
      <Button icon="link" label={t('share')} onClick={() => openDialog(<ShareDialog of={of} />)} />
      <Button icon="edit" label={t('edit')} onClick={() => startDraft(of)} />
      <IconButton icon="trash" label={label} onClick={remove} />
    </>
  );
}
