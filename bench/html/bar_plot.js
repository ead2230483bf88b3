// Draws bars: stacked ones that lie on their side, and upright ones in groups.

const barSwatch = (colour) => svg('rect', { x: -10, y: -5, width: 24, height: 10, fill: colour });

function drawStack({ name, parts, interval }, y, across, partNames) {
  let sum = 0;
  const pieces = parts.map((value, index) => {
    const x = across.at(sum);
    sum += value;
    return svg('rect', { x, y, width: across.at(sum) - x, height: 16, fill: GREYS[index] },
      tooltip(`${name}, ${partNames[index]}: ${brief(value)}`));
  });
  const [low, high] = [across.at(sum - interval), across.at(sum + interval)];
  return [pieces, interval > 0 && svg('path', { class: 'error-bar', stroke: '#000', 'stroke-width': 1.2,
    d: `M${low} ${y - 2}v20M${low} ${y + 8}H${high}M${high} ${y - 2}v20` })];
}

// Each bar is {name, parts, interval}, with a part for each of `partNames`. The interval is the sum's.
function stackedPlot({ title, axisName, partNames, bars, alert }) {
  const ends = bars.map(({ parts, interval }) => sumOf(parts) + (interval || 0));
  if (!ends.some((end) => end > 0)) return null;
  const letters = Math.min(mostOf(bars.map(({ name }) => name.length)), Math.floor(figureWidth() / 2.5 / LETTER_PX));
  const area = { ...plotArea(), left: 24 + LETTER_PX * letters, bottom: 42 + 24 * bars.length };
  const across = makeScale(ends, { log: false }, area.left, area.right);
  const parts = [drawAcross(across, axisName, area), bars.map((bar, row) => [
    label(area.left - 6, 54 + 24 * row, shortened(bar.name, letters), { 'text-anchor': 'end' }),
    drawStack(bar, 42 + 24 * row, across, partNames)])];
  return makeFigure({ title, top: area.bottom + 56, parts, alert, notes: pointNotes(bars),
    entries: partNames.map((name, index) => ({ name, swatch: barSwatch(GREYS[index]) })) });
}

// Series of one colour are told apart by how strongly they are filled.
function fillOpacities(series) {
  return series.map((own) => {
    const alike = series.filter((other) => other.colour === own.colour);
    return 0.9 - 0.65 * alike.indexOf(own) / Math.max(1, alike.length - 1);
  });
}

function drawColumn(name, point, x, style, { width, up, rings }) {
  const [top, bottom] = [up.at(point.y), up.at(0)];
  return svg('g', {}, pointTooltip(name, point),
    svg('rect', { class: point.unsettled ? 'bar hollow' : 'bar', x: x - width / 2, y: top, width,
      height: bottom - top, ...style, ...(point.unsettled && { fill: '#fff', 'stroke-width': 2 }) }),
    errorBar(point, x, up, GREYS[1]), rings && point.loss > 0 && lossRing(x, top));
}

// The series are as for a line plot, and a point's x is an index into `x.words`.
function columnPlot({ title, x, y, series, alert }) {
  const pointsOf = (own) => own.points.filter((point) => Number.isFinite(point.y));
  const points = series.flatMap(pointsOf);
  if (!points.length) return null;
  const area = plotArea();
  const slot = (area.right - area.left) / x.words.length;
  const step = Math.min(44, 0.8 * slot / series.length);
  const ticks = x.words.map((whole, value) =>
    ({ value, whole, text: shortened(whole, Math.max(6, Math.floor(slot / LETTER_PX) - 1)) }));
  const across = makeScale([], { ticks, log: false }, area.left + slot / 2, area.right - slot / 2);
  const up = makeScale(points.map((point) => reachOf(point).at(-1)), { log: false }, area.bottom, area.top);
  const styles = fillOpacities(series).map((opacity, index) =>
    ({ fill: series[index].colour, stroke: series[index].colour, 'fill-opacity': opacity }));
  const plot = { width: 0.82 * step, up, rings: ringsLoss(points) };
  const parts = [drawAcross(across, x.name, area, 'none'), drawUp(up, y.name, area), series.map((own, index) =>
    svg('g', { class: 'series', 'data-name': own.name, 'data-colour': own.colour }, pointsOf(own).map((point) =>
      drawColumn(own.name, point, across.at(point.x) + step * (index - (series.length - 1) / 2), styles[index], plot))))];
  return makeFigure({ title, top: area.bottom + 56, parts, alert, notes: pointNotes(points),
    entries: series.map(({ name }, index) => ({ name, swatch: fill(barSwatch(''), styles[index], []) })) });
}
