import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Overview as Answer } from '../../../src/live/answers.js';
import { Icon } from '../../shared/icons.js';
import { t } from '../../shared/language.js';
import { read, withQuery } from '../api.js';
import { useLoad } from '../live/use-load.js';
import { byName } from '../matching.js';
import { noTopicsText, whyNotOwn } from '../own-topics.js';
import { latestText } from '../payload.js';
import { PublishButton } from '../publish-dialog.js';
import { DerivingProgress } from '../readings/deriving-progress.js';
import { topicLink } from '../route.js';
import { may } from '../session.js';
import { settings } from '../settings.js';
import { Card, Figures, PageHead, Problem } from '../widgets/sections.js';
import { Table, type Column } from '../widgets/table.js';
import { ageText, cut, numberText } from '../wording.js';

const DEMO_DASHBOARD = 'Simulated site';
const REFRESH_MS = 2000;
const RATE_SAMPLES = 6;
const SHORTEST_SAMPLE_MS = 1900;

type Sample = { at: number; received: number };

const COLUMNS: Column<Answer['recent'][number]>[] = [
  {
    title: t('topic'),
    kind: 'name',
    cell: ({ topic }) => <a href={topicLink(topic)}>{cut(topic, 200)}</a>,
  },
  { title: t('latestValue'), kind: 'main', cell: ({ latest }) => latestText(latest) },
  { title: t('received'), cell: ({ latest }) => ageText(latest.time) },
];

/** What is shown while no topic is chosen. */
export function Overview(): VNode {
  const samples = useRef<Sample[]>([]).current;
  async function load(signal: AbortSignal): Promise<Answer> {
    const answer = await read<Answer>('/api/overview', { signal });
    addSample(samples, answer.received);
    return answer;
  }
  const { result, problem } = useLoad('overview', load, { everyMs: REFRESH_MS });
  const rate = rateOf(samples);
  // By name, so that a row does not jump from under the pointer with each message.
  const recent = result?.recent.toSorted((a, b) => byName(a.topic, b.topic));
  return (
    <div class="page overview">
      <PageHead
        title={t('overview')}
        subtitle={t(settings.value.demo ? 'demoHelp' : 'overviewHelp')}
      >
        {settings.value.demo && !whyNotOwn('simulated/#') && (
          <a class="button" href={withQuery('#/dashboards', { name: DEMO_DASHBOARD })}>
            <Icon name="dashboards" />
            {t('demoDashboard')}
          </a>
        )}
        <PublishButton />
        {may('administer') && (
          <a class="button primary" href="#/devices?add">
            <Icon name="plus" />
            {t('addDevice')}
          </a>
        )}
      </PageHead>
      <Problem text={problem} />
      <DerivingProgress />
      <Figures
        kind="tiles"
        of={[
          [t('topics'), result && numberText(result.topics)],
          [t('storedMessages'), result && numberText(result.messages)],
          [t('messageRate'), rate === undefined ? undefined : numberText(rate)],
        ]}
      />
      <Card title={t('recentTopics')}>
        <Table
          label={t('recentTopics')}
          columns={COLUMNS}
          rows={recent}
          keyOf={({ topic }) => topic}
          emptyText={noTopicsText()}
        />
      </Card>
    </div>
  );
}

function addSample(samples: Sample[], received: number): void {
  // The count starts anew with the gateway, and falls with a deleted topic.
  if (received < (samples.at(-1)?.received ?? 0)) samples.length = 0;
  if (samples.push({ at: performance.now(), received }) > RATE_SAMPLES) samples.shift();
}

/** Messages a second. */
function rateOf(samples: readonly Sample[]): number | undefined {
  const [oldest, latest] = [samples[0], samples.at(-1)];
  if (!oldest || !latest || latest.at - oldest.at < SHORTEST_SAMPLE_MS) return undefined;
  return Math.round(((latest.received - oldest.received) * 10_000) / (latest.at - oldest.at)) / 10;
}
