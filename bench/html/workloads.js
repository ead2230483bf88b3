// Shows collectives, the ranks of a schedule, round trips and incasts.

const GIGABYTES = makeUnit('GB/s', 8e9);
const MOST_LISTED_RANKS = 64;

const isCollective = allRuns.some((run) => run.collective);
const collectiveName = ({ collective }) => `${collective.name}:${collective.algorithm}`;

// What tells a collective's runs apart, besides their size and policy.
function collectiveCase(run) {
  const others = Object.entries(run.swept).filter(([key]) => !['bytes', 'collective', 'load'].includes(key));
  return commaList([varies(allRuns, collectiveName) && collectiveName(run), varies(allRuns, loadName) && loadName(run),
    varies(allRuns, bufferOf) && bufferName(run), ...others.map(([key, value]) => `${key} = ${value}`)]);
}

function collectiveFigures() {
  const sizes = distinct(allRuns.map((run) => run.collective.bytes));
  const x = sizes.length > 1 ? { name: 'size (bytes)', log: !sizes.includes(0), dodge: true } :
    { name: 'size (bytes)', words: sizes.map(String) };
  const plot = (title, y, valueOf, intervalOfRun = () => NaN) => (x.words ? columnPlot : linePlot)({ title, x, y,
    series: policyLines(allRuns, collectiveCase, (run) => ({ name: `${run.collective.bytes} B`,
      ...runPoint(run, x.words ? 0 : run.collective.bytes, valueOf(run.collective)),
      interval: intervalOfRun(run.collective) })) });
  const hasBus = allRuns.some((run) => run.collective.bus_bits_per_s !== null);
  return [
    plot('Time of the collective', { name: `time (${timeUnit.name})` }, (own) => timeUnit.of(own.time_ns),
      (own) => timeUnit.of(own.time_ci95_ns)),
    plot(hasBus ? 'Bus bandwidth' : 'Bandwidth', { name: GIGABYTES.name, log: false },
      (own) => GIGABYTES.of(hasBus ? own.bus_bits_per_s : own.algorithm_bits_per_s))];
}

function collectiveParts() {
  const title = varies(allRuns, collectiveName) ? 'Collectives' : collectiveName(allRuns[0]);
  return [html('h2', {}, title), figures(collectiveFigures()), table('Time and bandwidth', allRuns, [
    ['case', (run) => collectiveCase(run) || null], ['size (B)', (run) => countText(run.collective.bytes)], POLICY_COLUMN,
    [`time (${timeUnit.name})`, (run) => timeUnit.of(run.collective.time_ns)],
    ['± 95%', (run) => timeUnit.of(run.collective.time_ci95_ns)],
    ['algbw (GB/s)', (run) => GIGABYTES.of(run.collective.algorithm_bits_per_s)],
    ['busbw (GB/s)', (run) => GIGABYTES.of(run.collective.bus_bits_per_s)],
    [`background mean (${timeUnit.name})`, (run) => timeUnit.of(run.background?.latency_ns.mean)], VERDICT_COLUMN])];
}

function rankTable(runs) {
  const rows = rowsWithin(runs.filter((run) => run.by_rank), 'by_rank');
  const column = (key) => [key, ({ own }) => timeUnit.of(own[`${key}_ns`])];
  const content = () => table(`Each rank's time (${timeUnit.name})`, rows,
    [POLICY_COLUMN, ['rank', ({ own }) => countText(own.rank)], ...['computing', 'waiting', 'finish'].map(column)]);
  return rows.length > MOST_LISTED_RANKS ? folded("Each rank's time", content) : content();
}

function workloadTables(runs) {
  const statsTable = (caption, statsOf) => runs.every(statsOf) && table(`${caption} (${timeUnit.name})`, runs,
    [POLICY_COLUMN, ['count', (run) => countText(statsOf(run).samples)], ...statsColumns(runs, statsOf)]);
  return [statsTable('Round trip, from a request to its response', (run) => run.round_trip_ns),
    statsTable('Incasts: each delivered message', (run) => run.incast?.latency_ns),
    statsTable('Incasts: each whole one', (run) => run.incast?.completion_ns), rankTable(runs)];
}
