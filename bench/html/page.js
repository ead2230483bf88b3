// Puts the page together.

const shellWord = (word) => (/^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function runParts() {
  const cases = groupBy(allRuns, caseName);
  return [figures(acrossCaseFigures(allRuns)), cases.map(([name, runs]) =>
    [html('h2', {}, `At ${name}`), cases.length > 1 && caseWarnings(runs), figures(caseFigures(runs)), caseTables(runs)])];
}

function resultParts() {
  if (result.runs) return result.verdict ? tuningParts() : runParts();
  return result.rows ? bufferParts(result) : hostParts(result);
}

function scenarioDetails() {
  const options = Object.entries(result.scenario).filter(([, value]) => value !== null && `${value}`);
  return html('details', { id: 'scenario' }, html('summary', {}, `The whole scenario (alphanic ${result.alphanic})`),
    table('', options, [['option', ([key]) => key], ['value', ([, value]) => [value].flat().join(', ')]]));
}

function showPage() {
  const main = document.querySelector('main');
  document.title = result.command.slice(0, result.command[1] === 'analyze' ? 3 : 2).join(' ');
  main.replaceChildren();
  fill(main, {}, [
    html('h1', {}, document.title),
    html('pre', {}, result.command.map(shellWord).join(' ')),
    pageWarnings(),
    scenarioDetails(),
    result.workload?.notes.map((note) => paragraph('note', note)),
    resultParts(),
    result.runs && paragraph('note', '~ marks a percentile with fewer than ten messages beyond it.')]);
  main.dataset.figures = main.querySelectorAll('figure').length;
}

showPage();
