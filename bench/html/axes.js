// Scales and draws the axes of a plot.

const GRID_COLOUR = '#e4e8ec';
const LETTER_PX = 6.8;

const shortened = (text, letters) => (text.length > letters ? `…${text.slice(1 - Math.max(2, letters))}` : text);

function linearTicks(low, high, leastStep) {
  const rough = Math.max((high - low) / 6, leastStep);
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

function roundTicks(values, { log, from = 0, whole }) {
  const low = log ? leastOf(values) : Math.min(leastOf(values), from);
  let high = mostOf(values);
  if (high <= low + Math.abs(low) * 1e-3) high = low > 0 ? 2 * low : low + 1;
  return (log ? logTicks(low, high) : linearTicks(low, high, whole ? 1 : 0))
    .map((value) => ({ value, text: brief(value) }));
}

// An axis is described by its `name` and these, all optional:
//   log    true or false; without it, the spread of the values decides
//   from   a value that a linear axis must reach down to, which is otherwise 0; Infinity fits it to the values
//   whole  true if ticks must be whole numbers
//   ticks  a rising list of {value, text}, in place of round numbers
function makeScale(values, axis, start, end) {
  const log = axis.log ?? (leastOf(values) > 0 && mostOf(values) / leastOf(values) > 200);
  const ticks = axis.ticks ?? roundTicks(values, { ...axis, log });
  const warp = log ? Math.log : (value) => value;
  const [first, last] = [warp(ticks[0].value), warp(ticks.at(-1).value)];
  const share = (value) => (last > first ? (warp(value) - first) / (last - first) : 0.5);
  // An error bar may reach past the axis, or below zero on a logarithmic one.
  return { ticks, at: (value) => Number((start + (end - start) * clamp(share(value) || 0, 0, 1)).toFixed(1)) };
}

// A label that would run into the one before it is left out.
function drawAcross(scale, name, { left, right, top, bottom }, gridColour = GRID_COLOUR) {
  let taken = -Infinity;
  const ticks = scale.ticks.map(({ value, text, whole = text }) => {
    const [x, half] = [scale.at(value), LETTER_PX * text.length / 2];
    const fits = x - half > taken;
    if (fits) taken = x + half + 2;
    return [svg('path', { d: `M${x} ${top}V${bottom}`, stroke: gridColour }),
      fits && svg('text', { x, y: bottom + 16, ...CENTRED }, text, whole !== text && tooltip(whole))];
  });
  return svg('g', { class: 'x-axis' }, ticks, label((left + right) / 2, bottom + 34, name, CENTRED));
}

function drawUp(scale, name, { left, right, top, bottom }) {
  return svg('g', { class: 'y-axis' },
    scale.ticks.map(({ value, text }) => [
      svg('path', { d: `M${left} ${scale.at(value)}H${right}`, stroke: GRID_COLOUR }),
      label(left - 6, scale.at(value) + 4, text, { 'text-anchor': 'end' })]),
    label(-(top + bottom) / 2, 14, name, { ...CENTRED, transform: 'rotate(-90)' }));
}
