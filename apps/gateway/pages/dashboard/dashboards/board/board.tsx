import { useSignal } from '@preact/signals';
import type { ComponentChildren, RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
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
  const element = useRef<HTMLElement>(null);
  const isInSight = useIsInSight(element);
  // A chart that is out of sight stays as it is, since redrawing all of a long dashboard is slow.
  const body = useRef<VNode | undefined>(undefined);
  if (isInSight || !data?.chart || !body.current)
    body.current = data && <PanelBody panel={panel} data={data} />;
  return (
    <section ref={element} class={`card panel panel-${panel.type}`} aria-label={title}>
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
      <div class="panel-body">{body.current ?? <p class="note">{t('loading')}</p>}</div>
    </section>
  );
}

function useIsInSight(element: RefObject<HTMLElement | null>): boolean {
  const isInSight = useSignal(true);
  useLayoutEffect(() => {
    const observer = new IntersectionObserver((changes) => {
      isInSight.value = changes.at(-1)?.isIntersecting ?? true;
    });
    observer.observe(element.current as HTMLElement);
    return () => observer.disconnect();
  }, []);
  return isInSight.value;
}
