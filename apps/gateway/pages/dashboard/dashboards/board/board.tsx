import type { ComponentChildren, VNode } from 'preact';
import type { PanelData } from '../../../../src/dashboards/answers.js';
import type { Panel } from '../../../../src/dashboards/dashboard.js';
import { PanelBody } from '../panels/panel-body.js';
import { titleOf } from '../panels/wording.js';
import { byPlace, placed, type Place } from './layout.js';
import { t } from './text.js';

interface BoardProps {
  panels: readonly Panel[];
  data: readonly PanelData[];
}

/** The panels in their places, or one below the other on a phone. */
export function Board({ panels, data }: BoardProps): VNode {
  const cells = [...placed(panels).entries()].sort(([, a], [, b]) => byPlace(a, b));
  return (
    <div class="board">
      {cells.map(([index, panel]) => (
        <div
          key={`${index} ${panel.type}`}
          class={`cell cell-${panel.type}`}
          style={placeStyle(panel)}
        >
          <PanelCard panel={panel} data={data[index]} />
        </div>
      ))}
    </div>
  );
}

export function placeStyle({ x, y, width, height }: Place): Record<string, number> {
  return { '--x': x + 1, '--y': y + 1, '--width': width, '--height': height };
}

interface CardProps {
  panel: Panel;
  /** Absent while it is being loaded. */
  data: PanelData | undefined;
  /** Controls before the title, and after it. */
  before?: ComponentChildren;
  after?: ComponentChildren;
}

export function PanelCard({ panel, data, before, after }: CardProps): VNode {
  const title = titleOf(panel, data);
  return (
    <section class={`card panel panel-${panel.type}`} aria-label={title}>
      <div class="panel-head">
        {before}
        <h2 title={title}>{title}</h2>
        {data?.isCut && (
          <span class="badge cut" title={t('isCutHelp')}>
            {t('isCut')}
          </span>
        )}
        {after}
      </div>
      <div class="panel-body">
        {data ? <PanelBody panel={panel} data={data} /> : <p class="note">{t('loading')}</p>}
      </div>
    </section>
  );
}
