// Makes the section on the network: one run's topology and busiest links, and the controls that choose the view.

function busiestTable({ busiest }) {
  const share = (key) => (link) => 100 * (link[key] ?? NaN);
  return table('The busiest links', busiest ?? [], [
    ['from', (link) => vertexName(link.from)], ['to', (link) => vertexName(link.to)],
    ['utilisation (%)', share('utilisation')],
    ['mean queue (packets)', (link) => link.queue_mean_packets],
    ['longest queue', (link) => Number.isFinite(link.queue_max_packets) && brief(link.queue_max_packets)],
    ['drops', (link) => countText(link.drops)], ['marks', (link) => countText(link.marks)],
    ['blocked (% of time)', share('blocked_share')]]);
}

const fullName = (run) => commaList([runName(run), sweptName(run), caseName(run)]);

function networkView(run, share) {
  const { network } = run;
  const topology = result.topologies?.[network.graph];
  const facts = commaList([network.topology, topology && `${topology.hosts} hosts`,
    network.routing && `${network.routing} routing`, network.hops_mean && `${brief(network.hops_mean)} hops on average`]);
  return [html('p', {}, facts), caseWarnings([run]),
    topology ? topologyFigure(`Link load: ${fullName(run)}`, topology, network.utilisation, share) :
      paragraph('note', 'The result does not hold the links of this topology, so it is not drawn.'),
    busiestTable(network)];
}

// Each choice is [value, text].
const chooser = (id, choices) =>
  html('select', { id }, choices.map(([value, text]) => html('option', { value }, text)));

function networkParts() {
  const runs = allRuns.filter((run) => run.network);
  // A single link between two hosts has nothing to show that the other plots do not.
  if (runs.every((run) => result.topologies?.[run.network.graph]?.links.length === 1)) return null;
  const run = chooser('network-run', runs.map((own, index) => [index, fullName(own)]));
  const share = chooser('network-share',
    [1, 0.25, 0.05, 0.01].map((own) => [own, own < 1 ? `the busiest ${percent(own)}` : 'all links']));
  const zoom = chooser('network-zoom', [1, 2, 4, 8].map((times) => [times, `${times}×`]));
  const view = html('div', { class: 'network' });
  const draw = () => {
    view.replaceChildren();
    fill(view, {}, networkView(runs[run.value], Number(share.value)));
  };
  run.addEventListener('change', draw);
  share.addEventListener('change', draw);
  zoom.addEventListener('change', () => {
    view.style.setProperty('--zoom', zoom.value);
    view.classList.toggle('zoomed', zoom.value > 1);
  });
  draw();
  return [html('h2', {}, 'The network'), html('div', { class: 'controls' },
    html('label', {}, 'Run ', run), html('label', {}, 'Colour ', share), html('label', {}, 'Zoom ', zoom)), view];
}
