import { useSignal } from '@preact/signals';
import type { VNode } from 'preact';
import { useContext, useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { isDark } from '../../../shared/appearance.js';
import type { Span } from '../../readings/range.js';
import { spanText } from '../../wording.js';
import { cursor, Surroundings } from '../board/surroundings.js';
import { t } from '../board/text.js';
import { Swatch } from './legend.js';
import { cornersOf, paintOptions, shapeOf } from './paint.js';
import type { Picture } from './picture.js';

/** What a chart says of the step under the cursor. */
export interface Tip {
  span: Span;
  rows: { colour: string; name: string; text: string }[];
}

interface ChartProps {
  label: string;
  picture: Picture;
  tipAt(time: number): Tip | undefined;
}

/** Where the plot lies within the chart, in pixels. */
type Area = Record<'left' | 'top' | 'width' | 'height', number>;

const MIN_DRAG_PIXELS = 8;
const KEY_STEPS = 50;
const TIP_ROW_PIXELS = 19;

/** A picture on a time axis, with the cursor that all charts share, and zooming by a drag. */
export function TimeChart({ label, picture, tipAt }: ChartProps): VNode {
  const { zoom } = useContext(Surroundings);
  const element = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const latest = useRef({ picture, zoom });
  latest.current = { picture, zoom };
  const area = useSignal<Area>({ left: 0, top: 0, width: 0, height: 0 });

  function select(at: uPlot): void {
    const { left, width } = at.select;
    if (width === 0) return;
    at.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    latest.current.zoom?.({ since: at.posToVal(left, 'x'), until: at.posToVal(left + width, 'x') });
  }

  function measure({ bbox: { left, top, width, height } }: uPlot): void {
    const ratio = uPlot.pxRatio;
    area.value = {
      left: left / ratio,
      top: top / ratio,
      width: width / ratio,
      height: height / ratio,
    };
  }

  useLayoutEffect(() => {
    const box = element.current as HTMLElement;
    const options = paintOptions(box, () => latest.current.picture);
    options.hooks = { ...options.hooks, setSelect: [select], drawAxes: [measure] };
    options.cursor = {
      x: false,
      y: false,
      points: { show: false },
      drag: { x: zoom !== undefined, y: false, setScale: false, dist: MIN_DRAG_PIXELS },
      bind: { dblclick: () => () => (latest.current.zoom?.(undefined), null) },
    };
    const made = (plot.current = new uPlot(options, cornersOf(latest.current.picture), box));
    const point = ({ clientX }: PointerEvent): void => {
      cursor.value = made.posToVal(clientX - made.over.getBoundingClientRect().left, 'x');
    };
    made.over.addEventListener('pointermove', point);
    made.over.addEventListener('pointerdown', point);
    // After a tap the cursor stays, since the finger has hidden it.
    made.over.addEventListener('pointerleave', (event) => event.pointerType === 'touch' || hide());
    const sizes = new ResizeObserver(() => {
      if (box.clientWidth > 0) made.setSize({ width: box.clientWidth, height: box.clientHeight });
    });
    sizes.observe(box);
    return () => {
      sizes.disconnect();
      made.destroy();
      hide();
    };
  }, [isDark(), shapeOf(picture), zoom === undefined]);

  useLayoutEffect(() => {
    // Under a drag the picture stands still, so that the user gets what they marked.
    if (!plot.current?.select.width) plot.current?.setData(cornersOf(picture));
  }, [picture]);

  function moveByKey(event: KeyboardEvent): void {
    const { since, until } = picture.span;
    const [at, step] = [cursor.value ?? until, (until - since) / KEY_STEPS];
    const times = { ArrowLeft: at - step, ArrowRight: at + step, Home: since, End: until };
    if (event.key === 'Escape') hide();
    if (!Object.hasOwn(times, event.key)) return;
    event.preventDefault();
    cursor.value = Math.min(Math.max(times[event.key as 'Home'], since), until);
  }

  return (
    <div class="time-chart">
      <div
        ref={element}
        class="surface"
        role="img"
        aria-label={t('chartKeys', label)}
        tabIndex={0}
        onKeyDown={moveByKey}
        onBlur={hide}
      />
      {picture.layers.every(
        ({ drawing }) => drawing.times.length + drawing.blocks.length === 0,
      ) && <p class="note">{t('noValues')}</p>}
      <Cursor span={picture.span} area={area.value} tipAt={tipAt} />
    </div>
  );
}

function hide(): void {
  cursor.value = undefined;
}

function Cursor(props: Pick<ChartProps, 'tipAt'> & { span: Span; area: Area }): VNode | null {
  const { span, area } = props;
  const time = cursor.value;
  if (time === undefined || time < span.since || time > span.until) return null;
  const share = (time - span.since) / (span.until - span.since);
  const tip = props.tipAt(time);
  const rows = tip?.rows.slice(0, Math.max(3, Math.floor(area.height / TIP_ROW_PIXELS) - 1)) ?? [];
  const [left, top, height] = [area.left + share * area.width, area.top, area.height];
  return (
    <>
      <div class="cursor" style={{ left: `${left}px`, top: `${top}px`, height: `${height}px` }} />
      {tip && (
        <div
          class={share > 0.5 ? 'readout flipped' : 'readout'}
          style={{ '--cursor': `${left}px` }}
        >
          <p>{spanText(tip.span)}</p>
          {rows.map(({ colour, name, text }) => (
            <div>
              <Swatch colour={colour} />
              <span>{name}</span>
              <b>{text}</b>
            </div>
          ))}
          {rows.length < tip.rows.length && (
            <p>{t('andMore', String(tip.rows.length - rows.length))}</p>
          )}
        </div>
      )}
    </>
  );
}
