// Puts the values of a --sweep side by side, in one table and in plots against the swept value.

const sweptKeys = distinct(allRuns.flatMap((run) => Object.keys(run.swept ?? {})));
const sweptValues = (key) => distinct(allRuns.map((run) => run.swept[key]));

// Quantities make better lines than words, and then the key with the most values does.
function axisKey() {
  const merit = (key) => sweptValues(key).length > 1 && quantitiesOf(sweptValues(key)) !== null;
  return [...sweptKeys].sort((a, b) => merit(b) - merit(a) || sweptValues(b).length - sweptValues(a).length)[0];
}

// The names of what else tells apart the runs of one swept value. A trace's load follows from its speed, or its
// speed from its load, and the one that was given has the fewer values.
function caseNamers() {
  const count = (nameOf) => distinct(allRuns.map(nameOf)).length;
  const pace = allRuns.some(speedName) && count(speedName) < count(loadName) ? speedName : loadName;
  const groups = groupBy(allRuns, (run) => sweptName(run));
  return [pace, bufferName].filter((nameOf) => groups.some(([, runs]) => varies(runs, nameOf)));
}

// Gives the plot's x axis, and the place on it of each value.
function sweptAxis(key) {
  const words = sweptValues(key);
  const quantities = words.length > 1 && quantitiesOf(words);
  if (!quantities) return { x: { name: key, words }, placeOf: (word) => words.indexOf(word) };
  const ticks = words.map((text, at) => ({ text, value: quantities[at] })).sort((a, b) => a.value - b.value);
  const log = ticks[0].value > 0 && ticks.at(-1).value > 20 * ticks[0].value;
  return { x: { name: key, ticks, log, dodge: true }, placeOf: (word) => quantities[words.indexOf(word)] };
}

function sweepFigures(restOf) {
  const key = axisKey();
  const { x, placeOf } = sweptAxis(key);
  const plot = (title, y, pointOf, alert) => (x.words ? columnPlot : linePlot)({
    title: `${title} against ${key}`, x, y, alert,
    series: policyLines(allRuns, (run) => commaList([sweptName(run, key), restOf(run)]),
      (run) => ({ ...pointOf(run, placeOf(run.swept[key])), name: run.swept[key] })) });
  const alert = survivorsNote(allRuns);
  return [
    plot('Mean total latency', { name: `mean (${timeUnit.name})` },
      (run, at) => meanPoint(run, at, run.latency_ns.total, timeUnit), alert),
    plot('p99 total latency', { name: `p99 (${timeUnit.name})` },
      (run, at) => runPoint(run, at, timeUnit.of(run.latency_ns.total.p99)), alert),
    plot('Goodput', { name: `goodput (${rateUnit.name})`, log: false },
      (run, at) => runPoint(run, at, rateUnit.of(run.goodput_bits_per_s))),
    hasLoss(allRuns) && plot('Loss', LOSS_AXIS, lossPoint)];
}

function sweepTable(restOf) {
  const total = (run) => run.latency_ns.total;
  const busiest = (run) => 100 * mostOf((run.network?.busiest ?? []).map((link) => link.utilisation));
  return table(`The sweep: latency (${timeUnit.name})`, allRuns, [
    ...sweptKeys.map((key) => [key, (run) => run.swept[key]]), ['case', (run) => restOf(run) || null], POLICY_COLUMN,
    ['mean queue', (run) => timeUnit.of(meanOf(run, 'queue'))], ...meanColumns('mean total', total),
    ...statsColumns(allRuns, total).filter(([head]) => /^p(?!50$|99\.99$)/.test(head)),
    GOODPUT_COLUMN, lossColumn(allRuns), ...transportColumns(allRuns), ['busiest link (%)', busiest], VERDICT_COLUMN],
  survivorsNote(allRuns));
}

function sweepParts() {
  if (!sweptKeys.length) return null;
  const namers = caseNamers();
  const restOf = (run) => commaList(namers.map((nameOf) => nameOf(run)));
  return [html('h2', {}, `Across ${sweptKeys.join(' and ')}`), figures(sweepFigures(restOf)), sweepTable(restOf)];
}
