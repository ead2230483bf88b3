// Makes the page of `alphanic tune`.

const REFERENCE_POLICIES = ['sf', 'rr', 'fifo'];

// The policy that the tuner recommends, if it recommends any.
const winningPolicy = () => (result.withheld ? null : result.best?.policy);
const winnerLabel = (run) => run.policy === winningPolicy() && `best: ${run.policy}`;
const isFeatured = (run) => REFERENCE_POLICIES.includes(run.policy) || run.policy === winningPolicy();

function unfairnessOf(run) {
  const periods = run.by_size.map((size) => size.packet_period).filter(Number.isFinite);
  return mostOf(periods) - leastOf(periods);
}

function alphaFigures(simulated, stage) {
  const runs = simulated.filter((run) => run.policy.startsWith('alpha:'));
  const alphaOf = (run) => Number(run.policy.split(':')[1]);
  const line = (name, colour, pointOf) => ({ name, colour, points: runs.map(pointOf).sort((a, b) => a.x - b.x) });
  const tail = (name, key, colour) =>
    line(name, colour, (run) => ({ x: alphaOf(run), y: timeUnit.of(run.latency_ns[stage][key]) }));
  const x = { name: 'alpha', log: true };
  const alert = survivorsNote(runs);
  return [
    linePlot({ title: 'The trade-off', x, y: { name: `${stage} latency (${timeUnit.name})`, log: true }, alert,
      series: [line('mean', GREYS[0], (run) =>
        ({ ...meanPoint(run, alphaOf(run), run.latency_ns[stage], timeUnit), winner: winnerLabel(run) })),
      tail('p99', 'p99', GREYS[1]), tail('p99.9', 'p999', GREYS[0]), tail('max', 'max', GREYS[1])] }),
    linePlot({ title: 'Unfairness', x, y: { name: 'range over sizes (packet times)', log: false }, alert,
      series: [line('time for each packet', GREYS[0], (run) =>
        ({ ...runPoint(run, alphaOf(run), unfairnessOf(run)), winner: winnerLabel(run) }))] })];
}

// Unlike the plots against alpha, this one has a place for every winner:
// for fifo, which is alpha 0, and for the tracking family too.
function candidateFigure(runs, stage) {
  const pointOf = (run) => {
    const tail = timeUnit.of(run.latency_ns[stage].p999);
    return { ...meanPoint(run, tail, run.latency_ns[stage], timeUnit), winner: winnerLabel(run) };
  };
  return linePlot({ title: 'Mean against tail', style: 'dots', alert: survivorsNote(runs),
    x: { name: `p99.9 ${stage} latency (${timeUnit.name})`, from: Infinity },
    y: { name: `mean ${stage} latency (${timeUnit.name})`, from: Infinity },
    note: 'Each point is a policy that was tried.',
    series: runs.map((run) => ({ ...runSeries(run, [pointOf(run)]), unlisted: !isFeatured(run) })) });
}

function confirmationTable(rows) {
  return table(`Predicted and measured (${timeUnit.name})`, rows, [['policy', (row) => row.policy],
    ...['mean', 'p99'].flatMap((key) => ['predicted', 'measured'].map((source) =>
      [`${source} ${key}`, (row) => timeUnit.of(row[`${source}_ns`]?.[key])]))], survivorsNote(allRuns));
}

function tuningParts() {
  const simulated = allRuns.filter((run) => run.backend === 'sim');
  const { stage } = result.scenario;
  const remarks = ['remarks', (run) => commaList([winnerLabel(run) && 'best', verdictWords(run)])];
  return [paragraph('verdict', result.verdict),
    figures(alphaFigures(simulated, stage), candidateFigure(simulated, stage), caseFigures(allRuns.filter(isFeatured))),
    confirmationTable(result.confirmation), latencyTables(allRuns, remarks), messageTable(allRuns), networkParts()];
}
