import type { Page } from 'playwright-core';

/** The latest value of each series, by its name. */
export async function legendOf(page: Page): Promise<Record<string, string>> {
  const entries = await page
    .locator('.legend li:has(b)')
    .evaluateAll((items: any[]) =>
      items.map((item) => ['span', 'b'].map((tag) => item.querySelector(tag).textContent)),
    );
  return Object.fromEntries(entries);
}

/** How high each line of the legend is painted, in pixels, at this share of the time axis. */
export function heightsOfLines(page: Page, share: number): Promise<number[]> {
  return page.locator('.panel-lines').evaluate((panel: any, at) => {
    const { offsetLeft, offsetWidth, offsetHeight } = panel.querySelector('.u-over');
    const context = panel.querySelector('canvas').getContext('2d');
    const { data } = context.getImageData(offsetLeft + at * offsetWidth, 0, 1, offsetHeight + 8);
    return [...panel.querySelectorAll('.legend .swatch')].map(({ style }: any) => {
      const colour = style.background.match(/\d+/g).map(Number);
      const rows = [...Array(data.length / 4).keys()].filter(
        (y) =>
          data[y * 4 + 3] > 100 &&
          colour.every((part: number, i: number) => Math.abs(data[y * 4 + i] - part) < 25),
      );
      return offsetHeight - rows.reduce((sum, y) => sum + y, 0) / rows.length;
    });
  }, share);
}
