// Makes the plots that show where and when a case was slow: by destination, and over time.

// With a single receiver there is nothing to compare.
function destinationFigure(runs) {
  const series = runs.map((run) => runSeries(run, run.by_node.filter((node) => Number.isFinite(node.total_mean_to_ns))
    .map((node) => ({ x: node.node, y: timeUnit.of(node.total_mean_to_ns), name: node.name, loss: lossOf(node.to) }))));
  const most = mostOf(series.map(({ points }) => points.length));
  return most > 1 && linePlot({ title: 'Latency by destination', style: 'dots', series, alert: survivorsNote(runs),
    x: { name: 'destination node', log: false, whole: true, dodge: most <= 16 },
    y: { name: `mean total (${timeUnit.name})` } });
}

// Thousands of noisy samples would make one line a blot that hides the others, so neighbours are pooled.
const MOST_TIME_POINTS = 150;

function pooledPoints(times, values, unit) {
  const stride = Math.ceil(values.length / MOST_TIME_POINTS);
  return groupBy(range(values.length), (at) => Math.floor(at / stride)).map(([, pool]) => {
    const own = pool.map((at) => unit.of(values[at]));
    return { x: timeUnit.of(times[pool.at(-1)]), y: sumOf(own) / own.length,
      band: stride > 1 && [leastOf(own), mostOf(own)] };
  });
}

function timeFigures(runs) {
  const overTime = (title, key, name, unit = NO_UNIT) => runs.some((run) => run.series?.[key]?.some(Boolean)) &&
    linePlot({ title, style: 'curve', x: { name: `time (${timeUnit.name})`, log: false, from: Infinity },
      y: { name, log: false },
      series: runs.map((run) => runSeries(run, pooledPoints(run.series?.time_ns, run.series?.[key] ?? [], unit))) });
  return [
    overTime('Goodput over time', 'goodput_bits_per_s', `goodput (${rateUnit.name})`, rateUnit),
    overTime("Senders' queues over time", 'sender_queue_packets', 'packets at all senders'),
    overTime('Switch queues over time', 'switch_queue_packets', 'packets in all switches'),
    overTime('The longest switch queue over time', 'longest_switch_queue_packets', 'packets'),
    overTime('Alpha over time', 'alpha', 'alpha')];
}
