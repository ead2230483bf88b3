// Names runs, and derives the figures that several plots and tables share.

const meanOf = (run, stage) => run.latency_ns[stage].mean ?? NaN;
const bufferOf = (run) => run.rx_buffer.limit;
const sizeRange = (size) => [size[`min_${sizeUnit}`], size[`max_${sizeUnit}`]];
const sizeName = (size) => distinct(sizeRange(size)).join('–');

// The share that was lost or rejected, from the counts of a run, a size or a node.
const lossOf = (counts) => (counts.offered ? (counts.lost + counts.rejected) / counts.offered : 0);
const hasLoss = (runs) => runs.some((run) => lossOf(run.messages) > 0);
const isUnsettled = (run) => Boolean(run.saturated || run.too_short || run.cut_short);

function versusShortestFirst(runs, run) {
  const other = runs.find((own) => own.policy === 'sf' && own.backend === run.backend &&
    own.load === run.load && bufferOf(own) === bufferOf(run));
  return other ? meanOf(run, 'queue') / meanOf(other, 'queue') : NaN;
}

const mixesBackends = varies(allRuns, (run) => run.backend);
const runName = (run) => run.policy + (mixesBackends ? ` (${run.backend})` : '');
const loadName = (run) => run.load !== null && `load ${brief(run.load)}`;
const speedName = (run) => run.speed !== null && `speed ${brief(run.speed)}`;
const bufferName = (run) => `buffer ${bufferOf(run) ?? 'unlimited'}`;

// A case is the runs that differ only in policy and backend.
const caseName = (run) =>
  commaList([loadName(run), speedName(run), bufferOf(run) !== null && bufferName(run)]) ||
  "the applications' own pace";

const sweptName = (run, exceptKey) => commaList(Object.entries(run.swept ?? {})
  .map(([key, value]) => key !== exceptKey && `${key} = ${value}`));

// Says whose latencies a plot or table of these runs shows. It is false where none was lost.
function survivorsNote(runs) {
  const most = mostOf(runs.map((run) => lossOf(run.messages)));
  return most > 0 &&
    `Survivors only: ${runs.length > 1 ? 'up to ' : ''}${percent(most)} of the messages were lost or rejected.`;
}

// A point of a plot, flagged with what is doubtful about it.
const runPoint = (run, x, y, counts = run.messages) =>
  ({ x, y, unsettled: isUnsettled(run), loss: lossOf(counts) });

const meanPoint = (run, x, stats, unit, counts) =>
  ({ ...runPoint(run, x, unit.of(stats.mean), counts), interval: unit.of(intervalOf(stats)) });

const lossPoint = (run, x, counts = run.messages) => ({ x, y: 100 * lossOf(counts) });

const runSeries = (run, points, name = runName(run)) => ({ name, colour: policyColour(run.policy), points });

// A line for each policy, and for each text that `variantOf` gives.
function policyLines(runs, variantOf, pointOf) {
  return groupBy(runs, (run) => commaList([runName(run), variantOf(run)]))
    .map(([name, own]) => runSeries(own[0], own.map(pointOf).sort((a, b) => a.x - b.x), name));
}
