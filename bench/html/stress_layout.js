// Lays out any graph so that distances in the drawing follow distances in hops. Pairs of vertices
// are pulled towards their distance in a random order, by ever smaller steps.

// A large graph keeps only the distances from some of its vertices, which bounds the work.
const MOST_PAIRS = 150000;
const STRESS_ROUNDS = 25;

// This Park-Miller generator gives the same draws every time, so the drawing never changes.
function seededRandom() {
  let state = 1;
  return () => (state = state * 48271 % 2147483647) / 2147483647;
}

// Gives [a, b, hops] in a random order. Parts that are not joined are kept a little apart.
function pairsAmong(vertices, neighbours, random) {
  const included = new Set(vertices);
  const stride = Math.ceil(vertices.length ** 2 / MOST_PAIRS);
  const far = vertices.filter((_, at) => at % stride === 0).flatMap((a) => {
    const hops = hopsFrom([a], neighbours);
    const apart = mostOf(hops) + 2;
    return vertices.filter((b) => b !== a).map((b) => [a, b, hops[b] < 0 ? apart : hops[b]]);
  });
  const near = vertices.flatMap((a) => neighbours[a].filter((b) => a < b && included.has(b)).map((b) => [a, b, 1]));
  const pairs = far.concat(near);
  for (let at = pairs.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [pairs[at], pairs[other]] = [pairs[other], pairs[at]];
  }
  return pairs;
}

// Gives a place for every vertex, in units of one hop. Only those listed are moved.
function relax(vertices, neighbours) {
  const random = seededRandom();
  const places = neighbours.map(() => [random(), random()]);
  const pairs = pairsAmong(vertices, neighbours, random);
  const firstRate = mostOf(pairs.map((pair) => pair[2])) ** 2;
  for (const round of range(STRESS_ROUNDS)) {
    const rate = firstRate * (0.01 / firstRate) ** (round / (STRESS_ROUNDS - 1));
    for (const [a, b, hops] of pairs) {
      const [dx, dy] = [places[b][0] - places[a][0], places[b][1] - places[a][1]];
      const pull = Math.min(1, rate / hops ** 2) * (1 - hops / (Math.sqrt(dx * dx + dy * dy) || 1)) / 2;
      places[a][0] += pull * dx;
      places[a][1] += pull * dy;
      places[b][0] -= pull * dx;
      places[b][1] -= pull * dy;
    }
  }
  return places;
}

// The middle of the widest gap between a vertex's links.
function freeDirection(place, others) {
  const angles = others.map((other) => angleOf(place, other)).sort((a, b) => a - b);
  const gaps = angles.map((angle, at) => (angles[at + 1] ?? angles[0] + 2 * Math.PI) - angle);
  const widest = gaps.indexOf(mostOf(gaps));
  return angles.length ? angles[widest] + gaps[widest] / 2 : Math.PI / 2;
}

// Turns the places so that their longest extent lies across the page.
function turnFlat(places) {
  const farthestFrom = (place) => places.reduce((a, b) => (distanceOf(place, b) > distanceOf(place, a) ? b : a));
  const start = farthestFrom(places[0]);
  const tilt = angleOf(start, farthestFrom(start));
  places.forEach((place, at) => { places[at] = stepFrom([0, 0], angleOf(start, place) - tilt, distanceOf(start, place)); });
}

// Scales and moves the places into the drawing, and gives its height.
function fitPlaces(places, tallest) {
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [left, top] = [leastOf(xs), leastOf(ys)];
  const [width, height] = [mostOf(xs) - left, mostOf(ys) - top];
  const scale = Math.min((MAP_WIDTH - 120) / width, tallest / height, 260);
  places.forEach(([x, y], at) => {
    places[at] = [MAP_WIDTH / 2 + scale * (x - left - width / 2), MAP_TOP + 16 + scale * (y - top)];
  });
  return { scale, height: MAP_TOP + 44 + scale * height };
}

// A host with a single link to a switch takes no part, and is then put beside that switch.
function stressLayout({ hosts, names }, neighbours) {
  const hangs = (vertex) => vertex < hosts && neighbours[vertex].length === 1 && neighbours[vertex][0] >= hosts;
  const core = range(names.length).filter((vertex) => !hangs(vertex));
  const places = relax(core, neighbours);
  const extent = mostOf([1, ...core.map((vertex) => distanceOf(places[vertex], places[core[0]]))]);
  const spacing = Math.min(1, extent / Math.sqrt(core.length));
  for (const vertex of core) {
    const own = neighbours[vertex].filter(hangs);
    const others = neighbours[vertex].filter((other) => !hangs(other));
    const angle = freeDirection(places[vertex], others.map((other) => places[other]));
    own.forEach((host, at) => { places[host] = fanPlace(places[vertex], angle, 2.2, 0.4 * spacing, at, own.length); });
  }
  turnFlat(places);
  const { scale, height } = fitPlaces(places, clamp(70 * Math.sqrt(names.length), 300, 900));
  const hostsEach = mostOf([1, ...core.map((vertex) => neighbours[vertex].filter(hangs).length)]);
  return { height, places, roomOf: (vertex) => scale * spacing * (hangs(vertex) ? 0.7 / hostsEach : 0.7) };
}
