// Makes a table, and the columns that show a distribution.

const isKnown = (value) => typeof value === 'string' || value instanceof Node || Number.isFinite(value);
const countText = (count) => (Number.isFinite(count) ? `${count}` : null);

function cellContent(value) {
  if (!isKnown(value)) return '–';
  return typeof value === 'number' ? decimal(value) : value;
}

// Each column is [head, function of a row]. One in which nothing is known is left out, and so is an empty table.
function table(caption, rows, columns, alert) {
  const filled = columns.filter(Boolean).map(([head, valueOf]) => ({ head, values: rows.map(valueOf) }))
    .filter(({ values }) => values.some(isKnown));
  return filled.length > 0 && html('div', { class: 'scrolls' }, html('table', {},
    html('caption', {}, caption, alert && html('span', { class: 'alert' }, alert)),
    html('tr', {}, filled.map(({ head }) => html('th', {}, head))),
    rows.map((_, row) => html('tr', {}, filled.map(({ values }) => html('td', {}, cellContent(values[row])))))));
}

const percentilesOf = (stats) =>
  ({ 50: stats.p50, 99: stats.p99, 99.9: stats.p999, 99.99: stats.p9999, ...stats.percentiles });

// A ~ marks a percentile with fewer than ten samples beyond it.
function percentileText(stats, rank) {
  const value = timeUnit.of(percentilesOf(stats)[rank]);
  const beyond = stats.samples * (100 - rank) / 100;
  return Number.isFinite(value) ? (beyond > 0 && beyond < 10 - 1e-6 ? '~' : '') + decimal(value) : null;
}

const meanColumns = (head, statsOf) => [
  [head, (row) => timeUnit.of(statsOf(row).mean)],
  ['± 95%', (row) => timeUnit.of(intervalOf(statsOf(row)))]];

function statsColumns(rows, statsOf) {
  const ranks = distinct(rows.flatMap((row) => Object.keys(percentilesOf(statsOf(row))))).sort((a, b) => a - b);
  return [...meanColumns('mean', statsOf),
    ...ranks.map((rank) => [`p${rank}`, (row) => percentileText(statsOf(row), rank)]),
    ['max', (row) => timeUnit.of(statsOf(row).max)]];
}
