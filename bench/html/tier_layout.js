// Lays a tree out in tiers: the hosts at the bottom, and each switch by its distance from them.

// A switch that no host can reach goes in a tier above the others.
function tiersOf(topology, neighbours) {
  const hops = hopsFrom(range(topology.hosts), neighbours);
  const beyond = mostOf(hops) + 1;
  return Array.from(hops, (count) => (count < 0 ? beyond : count));
}

// Tiers suit a graph in which most links between switches climb from one tier to the next.
function suitsTiers(topology, neighbours) {
  const tiers = tiersOf(topology, neighbours);
  const level = topology.links.filter(([a, b]) => tiers[a] === tiers[b]).length;
  const climbing = topology.links.filter(([a, b]) => tiers[a] !== tiers[b] && tiers[a] && tiers[b]).length;
  return topology.names.length > topology.hosts && level <= Math.max(1, climbing);
}

// Gives each vertex's place along its tier, from 0 to 1. A file may list its vertices in any order, so
// each tier is sorted by where its neighbours are: upwards, downwards and upwards again.
function orderTiers(rows, tiers, neighbours) {
  const shares = [];
  const spread = (row) => row.forEach((vertex, at) => { shares[vertex] = (at + 0.5) / row.length; });
  const sortBy = (row, otherTier) => {
    const pulls = new Map(row.map((vertex) => {
      const others = neighbours[vertex].filter((other) => tiers[other] === otherTier).map((other) => shares[other]);
      return [vertex, Math.round(1e6 * (others.length ? sumOf(others) / others.length : shares[vertex]))];
    }));
    spread(row.sort((a, b) => pulls.get(a) - pulls.get(b)));
  };
  const upwards = () => rows.forEach((row, tier) => tier && sortBy(row, tier - 1));
  rows.forEach(spread);
  upwards();
  for (let tier = rows.length - 2; tier >= 0; tier--) sortBy(rows[tier], tier + 1);
  upwards();
  return shares;
}

function tierLayout(topology, neighbours) {
  const tiers = tiersOf(topology, neighbours);
  const rows = groupBy(range(tiers.length), (vertex) => tiers[vertex]).sort((a, b) => a[0] - b[0]).map(([, row]) => row);
  const shares = orderTiers(rows, tiers, neighbours);
  const width = Math.min(MAP_WIDTH - 30, 130 * mostOf(rows.map((row) => row.length)));
  const rise = Math.min(topology.hosts > 64 ? 210 : 140, 800 / rows.length);
  // The hosts' links are short, because they seldom cross.
  const heightOf = (tier) => (tier ? 90 + rise * (tier - 1) : 0);
  const bottom = MAP_TOP + 30 + heightOf(rows.length - 1);
  const places = tiers.map((tier, vertex) => [MAP_WIDTH / 2 + width * (shares[vertex] - 0.5), bottom - heightOf(tier)]);
  const arch = (left, right) => bentPath(left, right, Math.min(30, (right[0] - left[0]) / 6));
  return { height: bottom + 26, places, roomOf: (vertex) => width / rows[tiers[vertex]].length,
    pathOf: (a, b) => tiers[a] === tiers[b] && arch(...[places[a], places[b]].sort((p, q) => p[0] - q[0])) };
}
