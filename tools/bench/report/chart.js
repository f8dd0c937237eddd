const WIDTH = 900;
const ROW = 24;
const TOP = 44;
const PLOT = { left: 440, right: 850 };
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16, 32];
const COLOURS = { ahead: '#1a7f5a', behind: '#c2410c', text: '#1f2328', grid: '#d0d7de' };

/** Draws every ratio as a bar from 1, on a scale where half and double are equally long. */
export function drawChart(works) {
  const rows = works.flatMap(({ title, ratios }) => ratios.map((each) => ({ title, ...each })));
  const bottom = TOP + ROW * rows.length;
  const height = bottom + 32;
  const grid = TICKS.flatMap((tick) => [
    `<path d="M${x(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? COLOURS.text : COLOURS.grid}"/>`,
    label(x(tick), bottom + 18, 'middle', `${tick}×`),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img"`,
    `  font-family="system-ui, sans-serif" font-size="13" fill="${COLOURS.text}">`,
    `<title>Ferrule's rate as a multiple of each peer's</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    label(WIDTH / 2, 24, 'middle', "Ferrule's rate as a multiple of each peer's; right is better"),
    ...grid,
    ...rows.flatMap((row, i) => bar(row, TOP + ROW * i, row.title !== rows[i - 1]?.title)),
    '</svg>\n',
  ].join('\n');
}

function bar({ title, peer, ratio }, y, isFirst) {
  const [left, right] = [x(1), x(ratio)].sort((a, b) => a - b);
  const fill = ratio >= 1 ? COLOURS.ahead : COLOURS.behind;
  return [
    ...(isFirst ? [label(12, y + 16, 'start', title)] : []),
    label(PLOT.left - 12, y + 16, 'end', peer),
    `<rect x="${left}" y="${y + 4}" width="${right - left}" height="16" fill="${fill}"/>`,
    label(right + 6, y + 16, 'start', ratio.toFixed(2)),
  ];
}

function x(ratio) {
  const share = Math.log(ratio / TICKS[0]) / Math.log(TICKS.at(-1) / TICKS[0]);
  return Math.round(PLOT.left + (PLOT.right - PLOT.left) * Math.min(1, Math.max(0, share)));
}

function label(left, top, anchor, text) {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${left}" y="${top}" text-anchor="${anchor}">${escaped}</text>`;
}
