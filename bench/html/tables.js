// Which tables a result gets.

function cellText(value) {
  if (typeof value === 'string') return value;
  return Number.isFinite(value) ? value.toFixed(Math.abs(value) < 1e4 ? 2 : 0) : '–';
}

// Each column is [head, function of a row]. Null without rows.
function table(caption, rows, columns) {
  return rows.length ? html('div', { class: 'scrolls' }, html('table', {},
    html('caption', {}, caption),
    html('tr', {}, ...columns.map(([head]) => html('th', {}, head))),
    ...rows.map((row) => html('tr', {}, ...columns.map(([, of]) => html('td', {}, cellText(of(row)))))))) : null;
}

// A ~ marks one with fewer than ten samples beyond it.
function percentile(stats, key, unit) {
  const beyond = { p99: 1e-2, p999: 1e-3, p9999: 1e-4 }[key] * stats.samples;
  return (beyond > 0 && beyond < 10 ? '~' : '') + cellText(unit.of(stats[key]));
}

function statsColumns(statsOf, unit) {
  return [
    ['mean', (row) => unit.of(statsOf(row).mean)],
    ['± 95%', (row) => unit.of(statsOf(row).ci95)],
    ['p50', (row) => unit.of(statsOf(row).p50)],
    ...[['p99', 'p99'], ['p99.9', 'p999'], ['p99.99', 'p9999']].map(([head, key]) =>
      [head, (row) => percentile(statsOf(row), key, unit)]),
    ['max', (row) => unit.of(statsOf(row).max)]];
}

function groupTables(runs) {
  const name = runNamer(runs);
  const [queue, total] = [unitOf(runs), unitOf(runs, 'total')];
  const policy = ['policy', name];
  const within = (key) => runs.flatMap((run) => run[key].map((own) => ({ ...run, own })));
  const sizeOf = (run, size) => run.by_size.find((own) => own.min_packets === size.min_packets);
  return [
    table(`Queue latency (${queue.name})`, runs, [policy, ...statsColumns((run) => run.latency_ns.queue, queue),
      ['vs sf', (run) => versusShortestFirst(runs, run)], ['qlen', (run) => run.queue_packets_mean]]),
    table(`Total latency (${total.name}), and messages`, runs, [policy,
      ...statsColumns((run) => run.latency_ns.total, total), ['slowdown', (run) => run.slowdown.mean],
      ['completion', (run) => total.of(run.completion_ns)],
      ...['offered', 'delivered', 'rejected', 'lost'].map((key) => [key, (run) => `${run.messages[key]}`])]),
    table(`Mean queue latency by size (${queue.name})`, runs[0].by_size, [
      ['packets', (size) => [...new Set([size.min_packets, size.max_packets])].join('–')],
      ...runs.map((run) => [name(run), (size) => queue.of(sizeOf(run, size)?.latency_ns.queue.mean)])]),
    table(`Applications (${total.name})`, within('by_app'), [policy, ['application', ({ own }) => own.name],
      ['share (%)', ({ own }) => 100 * own.share], ['Mb/s', ({ own }) => own.bits_per_s / 1e6],
      ['mean total', ({ own }) => total.of(own.total_mean_ns)]]),
    table(`Host tasks: sojourn (${total.name})`, within('tasks'), [policy, ['task', ({ own }) => own.name],
      ['busy (%)', ({ own }) => 100 * own.utilisation], ...statsColumns(({ own }) => own.sojourn_ns, total)])];
}

function confirmationTable(rows) {
  const unit = unitFor(rows.map((row) => row.predicted_ns.mean));
  return table(`Predicted and measured (${unit.name})`, rows, [['policy', (row) => row.policy],
    ...['mean', 'p99'].flatMap((key) => ['predicted', 'measured'].map((source) =>
      [`${source} ${key}`, (row) => unit.of(row[`${source}_ns`]?.[key])]))]);
}

function hostTables(tasks) {
  const unit = unitFor(tasks.map((task) => task.sojourn_ns.mean));
  return ['wait', 'sojourn'].map((delay) => table(`Each task's ${delay} (${unit.name})`, tasks, [
    ['task', (task) => task.name], ['load', (task) => task.load],
    ...statsColumns((task) => task[`${delay}_ns`], unit).filter(([head]) => /^(mean|p50|p99|p99.9)$/.test(head))]));
}

function bufferTable(rows) {
  return table('By buffer size', rows, [['buffer', (row) => `${row.buffer}`],
    ...[['rejected', 'reject_ratio'], ['late', 'miss_ratio'], ['mean excess', 'mean_excess'], ['gain', 'gain']]
      .map(([head, key]) => [head, (row) => row[key]?.toFixed(4)])]);
}
