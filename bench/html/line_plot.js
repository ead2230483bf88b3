// Draws series of points as lines, in such a way that lines which coincide can still be told apart.

const DASHES = ['none', '9 5', '2 4', '11 4 2 4'];
const MOST_MARKED_POINTS = 40;
const CURVE_MARKERS = 6;

const strokeOf = (index, colour) =>
  ({ stroke: colour, 'stroke-width': 1.8, fill: 'none', 'stroke-dasharray': DASHES[index % DASHES.length] });

// Moves apart the points that share an x, if any two of them or their error bars touch.
function dodge(places, up) {
  const columns = groupBy(places, (place) => place.x).sort((a, b) => a[0] - b[0]);
  for (const [index, [x, column]] of columns.entries()) {
    const spans = column.map(({ point }) => reachOf(point).map(up.at))
      .map((ends) => [leastOf(ends), mostOf(ends)]).sort((a, b) => a[0] - b[0]);
    if (!spans.some(([top], at) => at && top < spans[at - 1][1] + 5)) continue;
    const room = Math.min(x - (columns[index - 1]?.[0] ?? -Infinity), (columns[index + 1]?.[0] ?? Infinity) - x);
    const step = Math.min(6, Math.min(24, room / 2) / column.length);
    column.forEach((place, at) => { place.shift = step * (at - (column.length - 1) / 2); });
  }
}

// Curves take turns with their markers, so that each shows where they coincide.
function markedPlaces(places, index, count, style) {
  if (style === 'dots' || (style === 'points' && places.length <= MOST_MARKED_POINTS)) return places;
  const stride = Math.max(count, Math.ceil(places.length / CURVE_MARKERS));
  const first = Math.floor(stride * index / count) % places.length;
  return places.filter((_, at) => at % stride === first);
}

function drawBand({ colour, places }, up) {
  const edge = (end) => places.map(({ x, point }) => [x, up.at(point.band[end])]);
  return places.length > 0 && places.every(({ point }) => point.band) &&
    svg('polygon', { class: 'band', points: [...edge(0), ...edge(1).reverse()].join(' '), fill: colour, opacity: 0.13 });
}

function drawSeries({ name, colour, places }, index, { count, style, up, rings }) {
  const xOf = (place) => Number((place.x + place.shift).toFixed(1));
  const size = style === 'dots' && places.length > 4 * MOST_MARKED_POINTS ? ' scale(0.45)' : '';
  return svg('g', { class: 'series', 'data-name': name, 'data-colour': colour },
    style !== 'dots' && svg('polyline', { points: places.map((place) => [xOf(place), place.y]).join(' '),
      ...strokeOf(index, colour) }, tooltip(name)),
    markedPlaces(places, index, count, style).map((place) => [
      errorBar(place.point, xOf(place), up, colour),
      svg('g', { transform: `translate(${xOf(place)} ${place.y})${size}` }, pointTooltip(name, place.point),
        marker(index, colour, place.point.unsettled), rings && place.point.loss > 0 && lossRing())]));
}

// Each series is {name, colour, points}, and `unlisted` keeps one out of the legend. The style is
// 'points' for separate measurements, 'curve' for a function, or 'dots' for no lines.
// A plot without points is null.
function linePlot({ title, x, y, series, style = 'points', alert, note }) {
  const shows = (value, axis) => Number.isFinite(value) && (!axis.log || value > 0);
  const shown = series.map((own) =>
    ({ ...own, points: own.points.filter((point) => shows(point.x, x) && shows(point.y, y)) }));
  const points = shown.flatMap((own) => own.points);
  if (!points.length) return null;
  const area = plotArea();
  const across = makeScale(points.map((point) => point.x), x, area.left + 14, area.right - 14);
  const up = makeScale(points.flatMap((point) => [point.y, ...reachOf(point).filter((end) => end > point.y / 2)]), y,
    area.bottom, area.top);
  for (const own of shown)
    own.places = own.points.map((point) => ({ point, x: across.at(point.x), y: up.at(point.y), shift: 0 }));
  const places = shown.flatMap((own) => own.places);
  if (x.dodge) dodge(places, up);
  const plot = { count: shown.length, style, up, rings: ringsLoss(points) };
  const parts = [drawAcross(across, x.name, area), drawUp(up, y.name, area), shown.map((own) => drawBand(own, up)),
    shown.map((own, index) => own.points.length > 0 && drawSeries(own, index, plot)),
    places.map((place) => place.point.winner && winnerMark(place.point.winner, place.x, place.y, area))];
  const entries = shown.map(({ name, colour, unlisted, points: own }, index) => !unlisted && own.length && { name,
    swatch: [style !== 'dots' && svg('path', { d: 'M-15 0h30', ...strokeOf(index, colour) }), marker(index, colour)] });
  return makeFigure({ title, top: area.bottom + 56, parts, entries: entries.filter(Boolean), alert,
    notes: [...pointNotes(points),
      places.some((place) => place.shift) && 'Points that touch are set side by side.', note] });
}
