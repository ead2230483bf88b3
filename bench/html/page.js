// Puts the page together.

const shellWord = (word) => (/^[\w%+,./:=@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

// Beyond so many cases, each is folded away, which keeps a long sweep quick to open.
const MOST_OPEN_CASES = 12;

function runParts() {
  const caseCount = distinct(allRuns.map((run) => sweptName(run) + caseName(run))).length;
  const caseParts = ([name, runs]) => {
    const title = `At ${commaList([sweptName(runs[0]), name])}`;
    const content = () => [caseCount > 1 && caseWarnings(runs), figures(caseFigures(runs)), caseTables(runs)];
    return caseCount > MOST_OPEN_CASES || isCollective ? folded(title, content) : [html('h2', {}, title), content()];
  };
  if (isCollective)
    return [collectiveParts(), networkParts(),
      groupBy(allRuns, (run) => sweptName(run)).map(([, runs]) => groupBy(runs, caseName).map(caseParts))];
  if (!sweptKeys.length)
    return [figures(acrossCaseFigures(allRuns)), networkParts(), groupBy(allRuns, caseName).map(caseParts)];
  return [sweepParts(), networkParts(), groupBy(allRuns, (run) => sweptName(run)).map(([name, runs]) => {
    const across = figures(acrossCaseFigures(runs));
    return [across.hasChildNodes() && [html('h2', {}, `With ${name}`), across], groupBy(runs, caseName).map(caseParts)];
  })];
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
