// Puts the page together.

const figures = (list) => html('div', { class: 'figures' }, ...list.filter(Boolean));
const warning = (text) => html('p', { class: 'warning' }, text);
const verdict = (text) => html('p', { class: 'verdict' }, text);
const shellWord = (word) => (/^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function caveats(runs) {
  const name = runNamer(runs);
  return [
    ['Saturated, so not a steady state', (run) => run.saturated],
    ['Cut short, so without the unfinished messages', (run) => run.cut_short],
    ['The machine did not keep the pace', (run) => run.live?.kept_up === false],
  ].map(([text, applies]) => runs.some(applies) && warning(`${text}: ${runs.filter(applies).map(name).join(', ')}.`));
}

function caseName(run) {
  const parts = [run.load !== null && `load ${brief(run.load)}`, run.speed !== null && `speed ${brief(run.speed)}`,
    run.rx_buffer.limit !== null && `buffer ${run.rx_buffer.limit}`];
  return `At ${parts.filter(Boolean).join(', ') || "the applications' own pace"}`;
}

function sweepParts(runs) {
  return [figures(sweepFigures(runs)), ...groupBy(runs, caseName).flatMap(([name, group]) =>
    [html('h2', {}, name), ...caveats(group), figures(groupFigures(group)), ...groupTables(group)])];
}

function tuningParts({ runs, best, scenario, confirmation, verdict: text }) {
  const shown = runs.filter((run) => ['sf', 'rr', 'fifo', best?.policy].includes(run.policy));
  return [verdict(text), ...caveats(runs), figures([...tuningFigures(runs, scenario.stage), ...groupFigures(shown)]),
    confirmationTable(confirmation), ...groupTables(runs).slice(0, 2)];
}

function resultParts(result) {
  if (result.runs) return result.verdict && result.runs.length ? tuningParts(result) : sweepParts(result.runs);
  if (result.rows)
    return [result.best_gain !== null && verdict(result.gain_levels_off ?
      'The gain levels off: a larger buffer does no harm.' : `The best buffer holds ${result.best_buffer} messages.`),
    figures(bufferFigures(result.rows)), bufferTable(result.rows)];
  return [result.unsolved_because && warning(`Some tasks have no exact answer: ${result.unsolved_because}`),
    figures(hostFigures(result)), ...hostTables(result.tasks)];
}

function showPage(result) {
  const title = `alphanic ${result.command[1]}`;
  const options = Object.entries(result.scenario).filter(([, value]) => value !== null && `${value}`);
  const main = document.querySelector('main');
  document.title = title;
  main.replaceChildren(...[
    html('h1', {}, title),
    html('pre', {}, result.command.map(shellWord).join(' ')),
    html('details', {}, html('summary', {}, `The whole scenario (alphanic ${result.alphanic})`),
      table('', options, [['option', ([key]) => key], ['value', ([, value]) => [value].flat().join(', ')]])),
    ...(result.workload?.notes ?? []).map((note) => html('p', {}, note)),
    ...resultParts(result),
    result.runs && html('p', {}, '~ marks a percentile with fewer than ten messages beyond it.'),
  ].filter(Boolean));
  main.dataset.figures = main.querySelectorAll('figure').length;
}

showPage(JSON.parse(document.getElementById('result').textContent));
