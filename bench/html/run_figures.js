// Makes the plots of runs: those of one case, and those across loads and buffer sizes.

const STAGES = ['queue', 'fabric', 'host'];
const LOSS_AXIS = { name: 'lost or rejected (% of messages)', log: false };
const NO_UNIT = makeUnit('', 1);

function sizeFigures(runs) {
  const middleOf = (size) => sumOf(sizeRange(size)) / 2;
  const middles = runs.flatMap((run) => run.by_size.map(middleOf));
  const x = { name: `message size (${sizeUnit})`, log: mostOf(middles) > 50 * leastOf(middles), whole: true,
    dodge: true };
  const lines = (pointOf) => runs.map((run) =>
    runSeries(run, run.by_size.map((size) => ({ ...pointOf(run, size, middleOf(size)), name: sizeName(size) }))));
  const alert = survivorsNote(runs);
  return [
    linePlot({ title: 'Queue latency by size', x, y: { name: `mean (${timeUnit.name})` }, alert,
      series: lines((run, size, at) => meanPoint(run, at, size.latency_ns.queue, timeUnit, size.messages)) }),
    linePlot({ title: 'Slowdown by size', x, y: { name: 'mean total over idle total (times)', log: true }, alert,
      series: lines((run, size, at) => meanPoint(run, at, size.slowdown, NO_UNIT, size.messages)) }),
    hasLoss(runs) && linePlot({ title: 'Loss by size', x, y: LOSS_AXIS,
      series: lines((run, size, at) => lossPoint(run, at, size.messages)) })];
}

function tailFigure(runs) {
  return linePlot({ title: 'The tail', style: 'curve', alert: survivorsNote(runs),
    x: { name: `total latency (${timeUnit.name})` }, y: { name: 'share of delivered messages beyond it', log: true },
    series: runs.map((run) =>
      runSeries(run, run.tail.slice(1).map((point) => ({ x: timeUnit.of(point.total_ns), y: point.beyond })))) });
}

function stageFigure(runs) {
  return stackedPlot({ title: 'Time by stage', axisName: `mean (${timeUnit.name})`, partNames: STAGES,
    alert: survivorsNote(runs),
    bars: runs.map((run) => ({ name: runName(run), parts: STAGES.map((stage) => timeUnit.of(meanOf(run, stage)) || 0),
      interval: timeUnit.of(intervalOf(run.latency_ns.total)) })) });
}

const caseFigures = (runs) =>
  [sizeFigures(runs), tailFigure(runs), stageFigure(runs), destinationFigure(runs), timeFigures(runs)];

function loadFigures(runs) {
  const buffers = varies(runs, bufferOf);
  const lines = (pointOf) => policyLines(runs, (run) => buffers && bufferName(run), pointOf);
  const x = { name: 'load (share of the link)', log: false, from: Infinity, dodge: true };
  const alert = survivorsNote(runs);
  const latency = (title, stage) => linePlot({ title, x, y: { name: `mean (${timeUnit.name})` }, alert,
    series: lines((run) => meanPoint(run, run.load, run.latency_ns[stage], timeUnit)) });
  return [
    latency('Queue latency against load', 'queue'),
    // In a network, most of the waiting can be in the switches.
    runs.some((run) => run.network) && latency('Total latency against load', 'total'),
    linePlot({ title: 'As a ratio to shortest-first', x, y: { name: 'mean queue latency (times)', from: 1 }, alert,
      series: lines((run) => runPoint(run, run.load, versusShortestFirst(runs, run))) }),
    hasLoss(runs) && linePlot({ title: 'Loss against load', x, y: LOSS_AXIS,
      series: lines((run) => lossPoint(run, run.load)) })];
}

function rejectionFigure(runs) {
  const loads = varies(runs, loadName);
  return linePlot({ title: 'Rejections against buffer size',
    x: { name: 'receive buffer (messages)', whole: true, dodge: true }, y: { name: 'rejected (% of messages)' },
    series: policyLines(runs, (run) => loads && loadName(run),
      (run) => ({ x: bufferOf(run), y: 100 * run.messages.rejected / run.messages.offered })) });
}

// The runs must share their swept values, or a line would join different systems.
const acrossCaseFigures = (runs) =>
  [varies(runs, loadName) && loadFigures(runs), varies(runs, bufferOf) && rejectionFigure(runs)];
