// Says what could mislead, before any figure is shown.

const MOST_OPEN_WARNINGS = 6;

const VERDICTS = [
  { word: 'saturated', applies: (run) => run.saturated, meaning: 'there is no steady state.' },
  { word: 'too short', applies: (run) => run.too_short, meaning: 'the means had not settled.' },
  { word: 'cut short', applies: (run) => run.cut_short, meaning: 'unfinished messages are left out.' },
  { word: 'survivors only', applies: (run) => lossOf(run.messages) > 0,
    meaning: 'messages were lost or rejected, and the latencies cover the others.' },
  { word: 'did not keep up', applies: (run) => run.live?.kept_up === false,
    meaning: 'packets left well after their deadlines.' }];

const warning = (text) => paragraph('warning', text);
const verdictWords = (run) => commaList(VERDICTS.map(({ word, applies }) => applies(run) && word)) || null;

// A warning for each verdict that applies to some of the runs. `describe` says to which.
function verdictWarnings(runs, describe) {
  return VERDICTS.map(({ word, applies, meaning }) => runs.some(applies) &&
    warning(`${word.toUpperCase()} (${describe(runs.filter(applies))}): ${meaning}`));
}

const caseWarnings = (runs) => verdictWarnings(runs, (some) => commaList(some.map(runName)));

// The runs' own verdicts stand in where a result has no warnings, as in release 0.1, or too many to read.
function pageWarnings() {
  const summary = () => verdictWarnings(allRuns, (some) => `${some.length} of ${allRuns.length} runs`);
  const listed = result.warnings?.map(warning);
  return html('section', { id: 'warnings' },
    result.unsolved_because && warning(`Some tasks have no exact answer: ${result.unsolved_because}`),
    listed?.length > MOST_OPEN_WARNINGS ?
      [summary(), html('details', {}, html('summary', {}, `All ${listed.length} warnings`), listed)] :
      listed ?? summary());
}
