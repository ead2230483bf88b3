// Which plots a result gets.

// The unit in which the least of these times reads well; `of` converts from nanoseconds.
function unitFor(times) {
  const least = Math.min(...times.filter((time) => time > 0));
  const [name, size] = least < 500 ? ['ns', 1] : least < 2e6 || least === Infinity ? ['µs', 1e3] :
    least < 2e9 ? ['ms', 1e6] : ['s', 1e9];
  return { name, of: (time) => (time === null ? NaN : time / size) };
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...groups.get(keyOf(item)) ?? [], item]);
  return [...groups];
}

const varies = (items, valueOf) => new Set(items.map(valueOf)).size > 1;
const meanOf = (run, stage = 'queue') => run.latency_ns[stage].mean;
const unitOf = (runs, stage = 'queue') => unitFor(runs.map((run) => meanOf(run, stage)));
const shortestFirst = (runs, run) => runs.find((other) => other.policy === 'sf' &&
  other.backend === run.backend && other.load === run.load && other.rx_buffer.limit === run.rx_buffer.limit);
const versusShortestFirst = (runs, run) =>
  (shortestFirst(runs, run) ? meanOf(run) / meanOf(shortestFirst(runs, run)) : NaN);

function runNamer(runs) {
  const withBackend = varies(runs, (run) => run.backend);
  return (run) => run.policy + (withBackend ? ` (${run.backend})` : '');
}

// For runs that share a load and a buffer.
function groupFigures(runs) {
  const name = runNamer(runs);
  const [queue, total] = [unitOf(runs), unitOf(runs, 'total')];
  const each = (pointsOf) => runs.map((run) => ({ name: name(run), points: pointsOf(run) }));
  const bySize = (valueOf) => each((run) => run.by_size.map((size) =>
    [(size.min_packets + size.max_packets) / 2, valueOf(size)]));
  const size = { name: 'message size (packets)' };
  const stages = ['queue', 'fabric', 'host'];
  return [
    linePlot('Queue latency by size', size, { name: `mean (${queue.name})` },
      bySize((row) => queue.of(row.latency_ns.queue.mean))),
    linePlot('Slowdown by size', size, { name: 'mean total over idle total (times)', log: true },
      bySize((row) => row.slowdown.mean)),
    linePlot('The tail', { name: `total latency (${total.name})` },
      { name: 'share of messages beyond it', log: true },
      each((run) => run.tail.slice(1).map((point) => [total.of(point.total_ns), point.beyond]))),
    barPlot('Time by stage', `mean (${total.name})`, stages, runs.map((run) =>
      ({ name: name(run), parts: stages.map((stage) => total.of(meanOf(run, stage)) || 0) })))];
}

// Across loads and buffer sizes.
function sweepFigures(runs) {
  const name = runNamer(runs);
  const unit = unitOf(runs);
  const limitOf = (run) => run.rx_buffer.limit;
  const lines = (suffixOf, pointOf) => groupBy(runs, (run) => name(run) + suffixOf(run))
    .map(([key, own]) => ({ name: key, points: own.map(pointOf).sort((a, b) => a[0] - b[0]) }));
  const [loads, buffers] = [varies(runs, (run) => run.load), varies(runs, limitOf)];
  const byLoad = (valueOf) => lines((run) => (buffers ? `, buffer ${limitOf(run) ?? 'unlimited'}` : ''),
    (run) => [run.load, valueOf(run)]);
  const load = { name: 'load (share of the link)', log: false };
  return [
    loads && linePlot('Queue latency against load', load, { name: `mean (${unit.name})` },
      byLoad((run) => unit.of(meanOf(run)))),
    loads && linePlot('As a ratio to shortest-first', load, { name: 'mean queue latency (times)', from: 1 },
      byLoad((run) => versusShortestFirst(runs, run))),
    buffers && linePlot('Rejections against buffer size', { name: 'receive buffer (messages)' },
      { name: 'rejected (% of messages)' }, lines((run) => (loads ? `, load ${brief(run.load)}` : ''),
        (run) => [limitOf(run), 100 * run.messages.rejected / run.messages.offered]))];
}

function tuningFigures(runs, stage) {
  const alphas = runs.filter((run) => run.backend === 'sim' && run.policy.startsWith('alpha:'));
  const unit = unitOf(runs, stage);
  const line = (name, valueOf) =>
    ({ name, points: alphas.map((run) => [Number(run.policy.slice(6)), valueOf(run)]) });
  const periods = (run) => run.by_size.map((size) => size.packet_period).filter(Number.isFinite);
  const alpha = { name: 'alpha', log: true };
  return [
    linePlot('The trade-off', alpha, { name: `${stage} latency (${unit.name})`, log: true },
      [['mean', 'mean'], ['p99', 'p99'], ['p99.9', 'p999'], ['max', 'max']].map(([name, key]) =>
        line(name, (run) => unit.of(run.latency_ns[stage][key])))),
    linePlot('Unfairness', alpha, { name: 'range over sizes (packet times)' },
      [line('time for each packet', (run) => Math.max(...periods(run)) - Math.min(...periods(run)))])];
}

function hostFigures({ tasks, step_ns: step }) {
  const unit = unitFor(tasks.map((task) => task.sojourn_ns.mean));
  const beyond = (chances) => {
    const stride = Math.ceil(chances.length / 500);
    let left = 1;
    return chances.map((chance, at) => [unit.of(at * step), left -= chance])
      .filter(([, share], at) => share > 1e-6 && at % stride === 0);
  };
  return [
    ...['wait', 'sojourn'].map((delay) => linePlot(`Each task's ${delay}`,
      { name: `${delay} (${unit.name})`, log: false }, { name: 'share of jobs beyond it', log: true },
      tasks.map((task) => ({ name: task.name, points: beyond(task[`${delay}_pmf`] ?? []) })))),
    barPlot('Mean delays', `mean (${unit.name})`, ['waiting', 'running or interrupted'],
      tasks.map(({ name, wait_ns: wait, sojourn_ns: sojourn }) =>
        ({ name, parts: [unit.of(wait.mean) || 0, unit.of(sojourn.mean - wait.mean)] })))];
}

function bufferFigures(rows) {
  const line = (name, valueOf) => ({ name, points: rows.map((row) => [row.buffer, valueOf(row)]) });
  const buffer = { name: 'buffer (messages)' };
  return [
    linePlot('Rejections against buffer size', buffer, { name: '% of messages' },
      [line('rejected', (row) => 100 * row.reject_ratio), line('late', (row) => 100 * (row.miss_ratio ?? NaN))]),
    linePlot('Gain', buffer, { name: 'gain (weighted messages a unit of time)' }, [line('gain', (row) => row.gain)])];
}
