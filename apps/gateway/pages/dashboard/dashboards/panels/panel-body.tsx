import type { VNode } from 'preact';
import type { PanelData } from '../../../../src/dashboards/answers.js';
import type { Panel, PanelOf, PanelType } from '../../../../src/dashboards/dashboard.js';
import { t } from '../board/text.js';
import { AlertsPanel } from './alerts-panel.js';
import { BarsPanel } from './bars-panel.js';
import { ButtonPanel, SwitchPanel } from './command-panels.js';
import { GaugePanel, ValuePanel } from './latest-panels.js';
import { LinesPanel } from './lines-panel.js';
import { TablePanel } from './table-panel.js';
import { TimelinePanel } from './timeline-panel.js';

export interface PanelProps<Type extends PanelType> {
  panel: PanelOf<Type>;
  data: PanelData;
}

export function PanelBody({ panel, data }: { panel: Panel; data: PanelData }): VNode {
  if (panel.type === 'alerts') return <AlertsPanel panel={panel} data={data} />;
  if (panel.type === 'button') return <ButtonPanel panel={panel} data={data} />;
  if (panel.type === 'switch') return <SwitchPanel panel={panel} data={data} />;
  const [first] = data.series;
  if (!first) return <p class="note">{t(data.isCut ? 'isCutHelp' : 'noReadingYet')}</p>;
  if (panel.type === 'value') return <ValuePanel panel={panel} of={first} />;
  if (panel.type === 'table') return <TablePanel panel={panel} data={data} />;
  if (panel.type === 'timeline') return <TimelinePanel panel={panel} data={data} />;
  if (data.series.every(({ kind }) => kind === 'state'))
    return <p class="note">{t('notANumber')}</p>;
  if (panel.type === 'gauge') return <GaugePanel panel={panel} of={first} />;
  if (panel.type === 'bars') return <BarsPanel panel={panel} data={data} of={first} />;
  return <LinesPanel panel={panel} data={data} />;
}
