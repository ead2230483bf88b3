// Makes the tables of one case, which is the runs that differ only in policy and backend.

const policyCell = (run) => html('span', { class: 'policy', style: `border-color: ${policyColour(run.policy)}` },
  runName(run));

const POLICY_COLUMN = ['policy', policyCell];
const VERDICT_COLUMN = ['caution', verdictWords];
const GOODPUT_COLUMN = [`goodput (${rateUnit.name})`, (run) => rateUnit.of(run.goodput_bits_per_s)];
const lossColumn = (runs) => hasLoss(runs) && ['lost or rejected (%)', (run) => 100 * lossOf(run.messages)];

const hasTransport = (runs) => runs.some((run) => run.transport_settings);
const shareSent = (key) => [`${key} (%)`, (run) => 100 * run.packets[key] / run.packets.sent];
const transportColumns = (runs) => (hasTransport(runs) ?
  [shareSent('resent'), shareSent('marked'), ['control packets', (run) => countText(run.packets.control)]] : []);

function latencyTables(runs, lastColumn = VERDICT_COLUMN) {
  const stageTable = (name, stage, more) => table(`${name} latency (${timeUnit.name})`, runs,
    [POLICY_COLUMN, ...statsColumns(runs, (run) => run.latency_ns[stage]), ...more, lastColumn], survivorsNote(runs));
  return [
    stageTable('Queue', 'queue',
      [['vs sf', (run) => versusShortestFirst(runs, run)], ['qlen', (run) => run.queue_packets_mean],
        runs.some((run) => run.alpha) && ['its alpha', (run) => run.alpha]]),
    stageTable('Total', 'total',
      [['slowdown', (run) => run.slowdown.mean], ['completion', (run) => timeUnit.of(run.completion_ns)]])];
}

function messageTable(runs) {
  const outcomes = ['offered', 'delivered', 'rejected', 'lost', 'unfinished'];
  return table('Messages', runs, [POLICY_COLUMN, ...outcomes.map((key) => [key, (run) => countText(run.messages[key])]),
    lossColumn(runs), ...transportColumns(runs), GOODPUT_COLUMN]);
}

function sizeTables(runs) {
  const rows = groupBy(runs.flatMap((run) => run.by_size), (size) => size.min_packets)
    .map(([, sizes]) => sizes[0]).sort((a, b) => a.min_packets - b.min_packets);
  const bySize = (caption, valueOf, alert) => table(caption, rows, [[sizeUnit, sizeName], ...runs.map((run) =>
    [runName(run), (row) => run.by_size.filter((size) => size.min_packets === row.min_packets).map(valueOf)[0]])], alert);
  return [
    bySize(`Mean queue latency by size (${timeUnit.name})`, (size) => timeUnit.of(size.latency_ns.queue.mean),
      survivorsNote(runs)),
    hasLoss(runs) && bySize('Lost or rejected by size (%)', (size) => 100 * lossOf(size.messages))];
}

const rowsWithin = (runs, key) => runs.flatMap((run) => run[key].map((own) => ({ ...run, own })));

function appTable(runs) {
  return table(`Applications (${timeUnit.name})`, rowsWithin(runs, 'by_app'), [POLICY_COLUMN,
    ['application', ({ own }) => own.name], ['share (%)', ({ own }) => 100 * (own.share ?? NaN)],
    [rateUnit.name, ({ own }) => rateUnit.of(own.bits_per_s)],
    ['mean total', ({ own }) => timeUnit.of(own.total_mean_ns)]], survivorsNote(runs));
}

function taskTable(runs) {
  const rows = rowsWithin(runs, 'tasks');
  return table(`Host tasks: sojourn (${timeUnit.name})`, rows, [POLICY_COLUMN, ['task', ({ own }) => own.name],
    ['busy (%)', ({ own }) => 100 * (own.utilisation ?? NaN)], ...statsColumns(rows, ({ own }) => own.sojourn_ns)]);
}

const caseTables = (runs) => [
  runs.some((run) => run.messages.offered) && [latencyTables(runs), messageTable(runs), sizeTables(runs)],
  workloadTables(runs), appTable(runs), taskTable(runs)];
