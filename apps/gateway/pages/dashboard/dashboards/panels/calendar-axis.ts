import uPlot from 'uplot';
import { locale } from '../../../shared/language.js';

const FORMATS = {
  day: new Intl.DateTimeFormat(locale, { month: 'short', day: 'numeric' }),
  month: new Intl.DateTimeFormat(locale, { year: 'numeric', month: 'short' }),
};

/** Names days or months below their middles: as many as fit, and always the latest. */
export function calendarAxis(per: 'day' | 'month', labelPixels: number): uPlot.Axis {
  return {
    grid: { show: false },
    values: (_plot, middles) => middles.map((time) => FORMATS[per].format(time)),
    splits({ bbox }, _axis, since, until) {
      const middles: number[] = [];
      for (const date = new Date(since); date.getTime() < until;) {
        const start = date.getTime();
        const end =
          per === 'day' ? date.setDate(date.getDate() + 1) : date.setMonth(date.getMonth() + 1);
        if ((start + end) / 2 < until) middles.push((start + end) / 2);
      }
      const every = Math.ceil((middles.length * labelPixels * uPlot.pxRatio) / bbox.width);
      return middles.filter((_, index) => (middles.length - 1 - index) % every === 0);
    },
  };
}
