import { signal, useSignal } from '@preact/signals';
import { GridStack, type GridItemHTMLElement } from 'gridstack';
import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Panel } from '../../../../src/dashboards/dashboard.js';
import { GRID_COLUMNS, MAX_PANEL_HEIGHT } from '../../../../src/dashboards/limits.js';
import { Icon } from '../../../shared/icons.js';
import { IconButton } from '../../widgets/buttons.js';
import { confirm, openDialog } from '../../widgets/dialog.js';
import { PanelCard, placeStyle } from '../board/board.js';
import { arrange, move, resize, type Direction, type Place } from '../board/layout.js';
import { titleOf } from '../panels/wording.js';
import { t } from '../text.js';
import { PanelDialog } from './panel-dialog.js';
import type { Preview } from './preview.js';

interface GridProps extends Pick<Preview, 'dataOf'> {
  panels: readonly Panel[];
  onPanels(panels: Panel[]): void;
}

const DIRECTIONS: Record<string, Direction> = {
  ArrowLeft: 'left',
  ArrowRight: 'right',
  ArrowUp: 'up',
  ArrowDown: 'down',
};

// As in board.css. On a phone there are no columns to drag between.
const narrow = matchMedia('(width < 54rem)');
export const isNarrow = signal(narrow.matches);
narrow.addEventListener('change', ({ matches }) => (isNarrow.value = matches));

/** The panels, each with controls that move, resize, change and remove it. */
export function EditingGrid(props: GridProps): VNode {
  return isNarrow.value ? <Stack {...props} /> : <DraggableGrid {...props} />;
}

function Stack(props: GridProps): VNode {
  const places = arrange(props.panels);
  return (
    <div class="board">
      {places.map((place, index) => (
        <div class="cell" style={{ ...placeStyle(place), order: place.y * GRID_COLUMNS + place.x }}>
          <EditedPanel {...props} index={index} />
        </div>
      ))}
    </div>
  );
}

function DraggableGrid(props: GridProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  useDragging(element, props);
  return (
    <div ref={element} class="grid-stack">
      {props.panels.map((_, index) => (
        <div key={index} class="grid-stack-item" data-index={index}>
          <div class="grid-stack-item-content">
            <EditedPanel {...props} index={index} />
          </div>
        </div>
      ))}
    </div>
  );
}

/** Preact makes the elements, and GridStack only places them. */
function useDragging(element: RefObject<HTMLElement | null>, props: GridProps): void {
  const grid = useRef<GridStack | null>(null);
  const latest = useRef(props);
  latest.current = props;
  // By their index, since GridStack sorts the elements by their places.
  const items = (): GridItemHTMLElement[] =>
    latest.current.panels.map(
      (_, index) => element.current?.querySelector(`[data-index="${index}"]`) as HTMLElement,
    );

  function adopt(): void {
    const nodes = items().map(({ gridstackNode }) => gridstackNode);
    const moved = latest.current.panels.map((panel, index) => {
      const { x = 0, y = 0, w: width = 1, h: height = 1 } = nodes[index] ?? {};
      return { ...panel, x, y, width, height };
    });
    latest.current.onPanels(moved);
  }

  useLayoutEffect(() => {
    const options = {
      column: GRID_COLUMNS,
      cellHeight: '3.875rem',
      margin: '0.375rem',
      auto: false,
      alwaysShowResizeHandle: true,
      draggable: { handle: '.panel-head', cancel: 'button' },
    };
    const made = (grid.current = GridStack.init(options, element.current as HTMLElement));
    // Once GridStack has finished with the drop.
    made?.on('dragstop resizestop', () => queueMicrotask(adopt));
    return () => void made?.destroy(false);
  }, []);

  const places = arrange(props.panels);
  useLayoutEffect(() => {
    const made = grid.current as GridStack;
    const focused = document.activeElement as HTMLElement | null;
    made.batchUpdate().removeAll(false, false);
    for (const [index, item] of items().entries()) {
      const { x, y, width: w, height: h } = places[index] as Place;
      made.makeWidget(item, { x, y, w, h, maxH: MAX_PANEL_HEIGHT });
    }
    made.batchUpdate(false);
    // In most browsers, that sorting takes the focus from the panel that a key has moved.
    if (focused !== document.activeElement) focused?.focus();
  }, [JSON.stringify(places)]);
}

function EditedPanel({ panels, dataOf, onPanels, index }: GridProps & { index: number }): VNode {
  const panel = panels[index] as Panel;
  const title = titleOf(panel, dataOf(panel));
  const told = useSignal('');

  function change(changed: Panel[]): void {
    const { x, y, width, height } = arrange(changed)[index] as Place;
    told.value = t('placeTold', ...[x + 1, y + 1, width, height].map(String));
    onPanels(changed);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const direction = DIRECTIONS[event.key];
    if (!direction) return;
    event.preventDefault();
    change((event.shiftKey ? resize : move)(panels, index, direction));
  }

  const edit = (): void => openDialog(<PanelDialog {...{ panels, onPanels, index }} />);
  const run = async (): Promise<void> => onPanels(panels.toSpliced(index, 1));
  const remove = (): void =>
    confirm(t('removeNamed', title), t('removePanelHelp'), { label: t('remove'), run });
  const label = t('moveNamed', title);
  const grip = (
    <span
      class="grip"
      role="button"
      tabIndex={0}
      aria-label={label}
      title={label}
      onKeyDown={onKeyDown}
    >
      <Icon name="grip" />
    </span>
  );
  const controls = (
    <div class="panel-controls">
      <span class="unseen" aria-live="polite">
        {told.value}
      </span>
      <IconButton icon="edit" label={t('editNamed', title)} onClick={edit} />
      <IconButton icon="trash" label={t('removeNamed', title)} onClick={remove} />
    </div>
  );
  return <PanelCard panel={panel} data={dataOf(panel)} before={grip} after={controls} />;
}
