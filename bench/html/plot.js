// Draws one plot as SVG. Text only ever goes in as text nodes.

const COLOURS = ['#0067c5', '#e06c00', '#00875a', '#d0202e', '#7b4fc9', '#7a4a21', '#e055b0',
  '#000000', '#9a9a00', '#00a6c0', '#8a94a0', '#15307a', '#6cbf2a'];
const DASHES = ['none', '7 3', '2 3'];

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

function brief(value) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(4));
  return size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential().replace('+', '') : `${rounded}`;
}

function linearTicks(low, high) {
  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let n = Math.floor(low / step); !ticks.length || ticks.at(-1) < high - step / 1e6; n++)
    ticks.push(n * step);
  return ticks;
}

function logTicks(low, high) {
  const decades = Math.log10(high / low);
  const stride = Math.ceil(decades / 7);
  const all = [];
  for (let power = Math.floor(Math.log10(low)); all.length < 2 || all.at(-1) < high; power += stride)
    all.push(...(decades < 2.5 ? [1, 2, 5] : [1]).map((factor) => factor * 10 ** power));
  const first = all.findLastIndex((tick) => tick <= low * 1.0001);
  return all.slice(first, all.findIndex((tick) => tick >= high / 1.0001) + 1);
}

// `log` is true, false, or left out to go by the spread of the values.
function makeAxis(values, { log, from = 0 }, start, end) {
  let low = values.reduce((a, b) => Math.min(a, b));
  let high = values.reduce((a, b) => Math.max(a, b));
  log ??= low > 0 && high / low > 200;
  if (!log) low = Math.min(low, from);
  if (high <= low * 1.001) high = log ? 2 * low : low + 1;
  const ticks = (log ? logTicks : linearTicks)(low, high);
  const warp = log ? Math.log : (value) => value;
  const [first, last] = [warp(ticks[0]), warp(ticks.at(-1))];
  return { ticks, at: (value) => start + (end - start) * (warp(value) - first) / (last - first) };
}

const label = (x, y, text, more = {}) => svg('text', { x, y, ...more }, text);

function strokeOf(index) {
  return { stroke: COLOURS[index % COLOURS.length], 'stroke-width': 1.8, fill: 'none',
    'stroke-dasharray': DASHES[Math.floor(index / 5) % DASHES.length] };
}

// Adds the legend below `top`, and wraps the drawing as a figure that can be saved.
function finishFigure(title, width, top, parts, names, swatch) {
  let [x, y] = [12, top];
  names.forEach((name, index) => {
    const length = 42 + 7.4 * name.length;
    if (x > 12 && x + length > width) [x, y] = [12, y + 18];
    parts.push(svg('path', { d: `M${x} ${y - 4}h22`, ...swatch(index) }), label(x + 27, y, name));
    x += length;
  });
  const fits = Math.min(14, (width - 16) / (0.66 * title.length));
  const drawing = svg('svg', { viewBox: `0 0 ${width} ${y + 10}`, role: 'img', 'aria-label': title,
    'font-family': 'sans-serif', 'font-size': 12 },
  svg('rect', { width: '100%', height: '100%', fill: '#fff' }),
  label(10, 18, title, { 'font-size': fits, 'font-weight': 'bold' }), ...parts);
  const href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawing))}`;
  const download = `${title.toLowerCase().replace(/\W+/g, '-')}.svg`;
  return html('figure', {}, drawing, html('a', { href, download }, 'Save as SVG'));
}

const figureWidth = () => Math.max(320, Math.min(580, innerWidth - 32));

// Each series is {name, points: [[x, y], ...]}; x and y are {name, log, from}. Null if it is empty.
function linePlot(title, x, y, series) {
  const shows = (value, axis) => Number.isFinite(value) && (!axis.log || value > 0);
  const lines = series.map(({ points }) => points.filter(([a, b]) => shows(a, x) && shows(b, y)));
  if (!lines.flat().length) return null;
  const [width, left, top, bottom] = [figureWidth(), 64, 34, 290];
  const across = makeAxis(lines.flat().map((point) => point[0]), x, left, width - 20);
  const up = makeAxis(lines.flat().map((point) => point[1]), y, bottom, top);
  const middle = { 'text-anchor': 'middle' };
  const parts = [
    ...across.ticks.flatMap((tick) => [
      svg('path', { d: `M${across.at(tick)} ${top}V${bottom}`, stroke: '#e4e8ec' }),
      label(across.at(tick), bottom + 16, brief(tick), middle)]),
    ...up.ticks.flatMap((tick) => [
      svg('path', { d: `M${left} ${up.at(tick)}H${width - 20}`, stroke: '#e4e8ec' }),
      label(left - 6, up.at(tick) + 4, brief(tick), { 'text-anchor': 'end' })]),
    label((left + width - 20) / 2, bottom + 34, x.name, middle),
    label(-(top + bottom) / 2, 14, y.name, { ...middle, transform: 'rotate(-90)' })];
  lines.forEach((points, index) => {
    const places = points.map(([a, b]) => [across.at(a).toFixed(1), up.at(b).toFixed(1)]);
    parts.push(svg('polyline', { points: places.join(' '), ...strokeOf(index) }));
    if (points.length > 24) return;
    places.forEach(([cx, cy], at) => parts.push(
      svg('circle', { cx, cy, r: 2.6, fill: strokeOf(index).stroke },
        svg('title', {}, `${series[index].name}: ${points[at].map(brief).join(', ')}`))));
  });
  return finishFigure(title, width, bottom + 56, parts, series.map(({ name }) => name), strokeOf);
}

// Each bar is {name, parts}, with a part for each of `names`.
function barPlot(title, axisName, names, bars) {
  const totals = bars.map(({ parts }) => parts.reduce((a, b) => a + b));
  if (!totals.some((total) => total > 0)) return null;
  const width = figureWidth();
  const left = Math.min(width / 2, 18 + 7.4 * Math.max(...bars.map(({ name }) => name.length)));
  const bottom = 34 + 22 * bars.length;
  const across = makeAxis(totals, { log: false }, left, width - 20);
  const parts = across.ticks.flatMap((tick) => [
    svg('path', { d: `M${across.at(tick)} 30V${bottom}`, stroke: '#e4e8ec' }),
    label(across.at(tick), bottom + 16, brief(tick), { 'text-anchor': 'middle' })]);
  parts.push(label((left + width - 20) / 2, bottom + 34, axisName, { 'text-anchor': 'middle' }));
  bars.forEach((bar, row) => {
    let sum = 0;
    parts.push(label(left - 6, 47 + 22 * row, bar.name, { 'text-anchor': 'end' }));
    bar.parts.forEach((value, index) => {
      const x = across.at(sum);
      parts.push(svg('rect', { x, y: 35 + 22 * row, width: across.at(sum += value) - x, height: 16,
        fill: COLOURS[index] }, svg('title', {}, `${names[index]}: ${brief(value)}`)));
    });
  });
  return finishFigure(title, width, bottom + 56, parts, names,
    (index) => ({ stroke: COLOURS[index], 'stroke-width': 10 }));
}
