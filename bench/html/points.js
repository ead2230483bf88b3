// Draws what belongs to one point of a plot: its marker, error bar and flags.
//
// A point is {x, y} and these, all optional:
//   interval   the half-width of y's 95% interval
//   band       the least and the greatest of the samples whose mean is y
//   unsettled  true if its run was saturated, too short or cut short
//   loss       the share of its messages that were lost or rejected
//   name       what the tooltip calls it, in place of x
//   winner     the label of the tuner's choice

const MARKERS = ['M-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0', 'M-3-3h6v6h-6z', 'M0-4.2L4 3H-4z',
  'M0-4.3L4.3 0L0 4.3L-4.3 0z', 'M0 4.2L4-3H-4z'];

const hasInterval = (point) => point.interval > 0;
const reachOf = (point) => (hasInterval(point) ? [point.y - point.interval, point.y + point.interval] :
  point.band || [point.y]);

const marker = (index, colour, hollow) => svg('path', { class: hollow ? 'marker hollow' : 'marker',
  d: MARKERS[index % MARKERS.length], fill: hollow ? '#fff' : colour, stroke: colour, 'stroke-width': 1.2 });

const lossRing = (x = 0, y = 0) =>
  svg('circle', { class: 'loss', cx: x, cy: y, r: 7, fill: 'none', stroke: ALERT_COLOUR });

function errorBar(point, x, up, colour) {
  const [low, high] = reachOf(point).map(up.at);
  return hasInterval(point) && svg('path', { class: 'error-bar', stroke: colour, 'stroke-width': 1.2,
    d: `M${x - 3} ${low}h6M${x} ${low}V${high}M${x - 3} ${high}h6` });
}

function winnerMark(text, x, y, area) {
  const leftwards = x > (area.left + area.right) / 2;
  return svg('g', { class: 'winner' },
    svg('path', { d: `M${x} ${area.top}V${area.bottom}`, stroke: '#1b1f24', 'stroke-dasharray': '2 3' }),
    svg('circle', { cx: x, cy: y, r: 10, fill: 'none', stroke: '#1b1f24', 'stroke-width': 2 }),
    label(x + (leftwards ? -5 : 5), area.top - 3, text,
      { 'font-weight': 'bold', 'text-anchor': leftwards ? 'end' : 'start' }));
}

function pointTooltip(seriesName, point) {
  const value = brief(point.y) + (hasInterval(point) ? ` ± ${brief(point.interval)}` : '');
  return tooltip(commaList([`${seriesName} at ${point.name ?? brief(point.x)}: ${value}`,
    point.loss > 0 && `${percent(point.loss)} lost or rejected`, point.unsettled && 'not settled']));
}

// A ring sets a point with loss apart from those without. Where all have loss, the plot's alert is enough.
const ringsLoss = (points) => points.some((point) => point.loss > 0) && points.some((point) => point.loss === 0);

// Explains the marks that these points have.
const pointNotes = (points) => [
  points.some(hasInterval) && 'Error bars: 95% intervals.',
  points.some((point) => point.band) && 'Lines: the mean of neighbouring samples. Shading: their range.',
  points.some((point) => point.unsettled) && 'Hollow: saturated, too short or cut short.',
  ringsLoss(points) && 'Ringed: some were lost or rejected.'];
