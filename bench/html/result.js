// Reads the embedded result, and settles the units that hold for the whole page.

const result = JSON.parse(document.getElementById('result').textContent);
const allRuns = result.runs ?? [];

function typicalTimes() {
  const sojourns = (tasks) => tasks.map((task) => task.sojourn_ns.mean);
  return result.tasks ? sojourns(result.tasks) :
    allRuns.flatMap((run) => (run.messages.offered ? run.latency_ns.total.mean : sojourns(run.tasks)));
}

const timeUnit = timeUnitFor(typicalTimes());
const rateUnit = rateUnitFor(allRuns.flatMap((run) =>
  [run.goodput_bits_per_s, ...run.by_app.map((app) => app.bits_per_s)]));
const sizeUnit = result.workload?.sizes_in ?? 'packets';

// A trace is not a sample of anything, so it has no intervals.
const intervalOf = (stats) => (result.scenario.trace || 'collective' in result.scenario ? NaN : stats.ci95 ?? NaN);
