// Makes the pages of `alphanic analyze host` and `alphanic analyze buffer`.

const MOST_CURVE_POINTS = 500;

function chanceBeyond(chances) {
  const stride = Math.ceil(chances.length / MOST_CURVE_POINTS);
  let left = 1;
  return chances.map((chance, at) => ({ x: timeUnit.of(at * result.step_ns), y: left -= chance }))
    .filter(({ y }, at) => y > 1e-6 && at % stride === 0);
}

function hostFigures(tasks) {
  const distribution = (delay) => linePlot({ title: `Each task's ${delay}`, style: 'curve',
    x: { name: `${delay} (${timeUnit.name})`, log: false }, y: { name: 'share of jobs beyond it', log: true },
    series: tasks.map((task, index) => ({ name: task.name, colour: TASK_COLOURS[index % TASK_COLOURS.length],
      points: chanceBeyond(task[`${delay}_pmf`] ?? []) })) });
  const bar = (name, ...times) => ({ name, parts: times.map((time) => timeUnit.of(time) || 0) });
  const receives = tasks.some((task) => task.message_mean_ns);
  return [distribution('wait'), distribution('sojourn'),
    stackedPlot({ title: 'Mean delays', axisName: `mean (${timeUnit.name})`,
      partNames: ['waiting', 'running or interrupted', receives && 'a message in the host'].filter(Boolean),
      bars: tasks.flatMap(({ name, wait_ns: wait, sojourn_ns: sojourn, message_mean_ns: message }) =>
        [bar(name, wait.mean, sojourn.mean - wait.mean),
          ...(message ? [bar(`message for ${name}`, 0, 0, message)] : [])]) })];
}

function hostParts({ tasks }) {
  const delayTable = (delay, more) => table(`Each task's ${delay} (${timeUnit.name})`, tasks, [
    ['task', (task) => task.name], ['load', (task) => task.load],
    ...statsColumns(tasks, (task) => task[`${delay}_ns`]).filter(([head]) => head !== 'max'), more]);
  return [
    tasks.filter((task) => task.message_mean_ns).map((task) => paragraph('verdict',
      `A message for ${task.name} spends ${brief(timeUnit.of(task.message_mean_ns))} ${timeUnit.name} ` +
      'in the host, on average.')),
    figures(hostFigures(tasks)), delayTable('wait'),
    delayTable('sojourn', ["a message's mean delay", (task) => timeUnit.of(task.message_mean_ns)])];
}

function bufferFigures(rows) {
  const line = (name, index, valueOf) =>
    ({ name, colour: GREYS[index], points: rows.map((row) => ({ x: row.buffer, y: valueOf(row) })) });
  const x = { name: 'buffer (messages)', whole: true };
  return [
    linePlot({ title: 'Rejections against buffer size', x, y: { name: '% of messages' }, series: [
      line('rejected', 0, (row) => 100 * row.reject_ratio), line('late', 1, (row) => 100 * (row.miss_ratio ?? NaN))] }),
    linePlot({ title: 'Gain', x, y: { name: 'gain (weighted messages a unit of time)' },
      series: [line('gain', 0, (row) => row.gain)] })];
}

function bufferParts({ rows, best_gain: gain, best_buffer: best, gain_levels_off: levelsOff }) {
  const columns = [['rejected', 'reject_ratio'], ['late', 'miss_ratio'], ['mean excess', 'mean_excess'], ['gain', 'gain']];
  return [
    gain !== null && paragraph('verdict',
      levelsOff ? 'The gain levels off: a larger buffer does no harm.' : `The best buffer holds ${best} messages.`),
    figures(bufferFigures(rows)),
    table('By buffer size', rows, [['buffer', (row) => `${row.buffer}`],
      ...columns.map(([head, key]) => [head, (row) => row[key]?.toFixed(4)])])];
}
