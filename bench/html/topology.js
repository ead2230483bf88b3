// Draws a topology, with each link coloured by the utilisation of its busier direction.

const IDLE_COLOUR = '#d5dae0';
const DEAD_STYLE = { stroke: '#0072b2', 'stroke-width': 2, 'stroke-dasharray': '5 3' };
const VERTEX_COLOUR = '#52627a';

function layoutOf(topology) {
  const { shape, sizes } = topology;
  if (shape === 'dragonfly') return ringLayout(topology, sizes[1]);
  if (shape === 'torus' && sizes.length === 1) return ringLayout(topology, 1);
  if (shape === 'mesh' || shape === 'torus') return gridLayout(topology);
  const neighbours = neighboursOf(topology);
  return (suitsTiers(topology, neighbours) ? tierLayout : stressLayout)(topology, neighbours);
}

// Parallel links bow apart.
function linkPaths({ links }, { places, pathOf }) {
  const paths = [];
  for (const [, indexes] of groupBy(range(links.length), (index) => `${links[index].slice().sort()}`)) {
    const [a, b] = links[indexes[0]];
    const step = Math.min(7, distanceOf(places[a], places[b]) / (2 * indexes.length));
    indexes.forEach((index, at) => {
      paths[index] = (indexes.length === 1 && pathOf?.(a, b)) ||
        bentPath(places[a], places[b], step * (at - (indexes.length - 1) / 2));
    });
  }
  return paths;
}

// Hosts are often named by their number alone.
const vertexName = (name) => (/^\d+$/.test(name) ? `host ${name}` : name);

function linkTooltip(from, to, loads, isDead) {
  if (isDead || !loads) return tooltip(`${from} – ${to}${isDead ? ': down' : ''}`);
  return tooltip(`${from} → ${to}: ${percent(loads[0])}\n${to} → ${from}: ${percent(loads[1])}`);
}

// The busiest come last and so lie on top, under only the dead ones.
function drawLinks(topology, layout, utilisation, least) {
  const paths = linkPaths(topology, layout);
  const dead = new Set(topology.down ?? []);
  const thinnest = layout.linePx ?? clamp(30 / Math.sqrt(topology.links.length), 0.45, 1.6);
  const links = topology.links.map((ends, index) => {
    const loads = utilisation?.slice(2 * index, 2 * index + 2).map((load) => load ?? 0);
    return { ends, index, loads, load: loads ? Math.max(...loads) : 0, isDead: dead.has(index) };
  });
  const styleOf = ({ load, loads }) => (load > 0 && load >= least ?
    { stroke: loadColour(load), 'stroke-width': (thinnest * (1 + 2 * load ** 2)).toFixed(2) } :
    { stroke: loads ? IDLE_COLOUR : GREYS[1], 'stroke-width': thinnest.toFixed(2) });
  return svg('g', { class: 'links', fill: 'none' },
    links.sort((a, b) => a.isDead - b.isDead || a.load - b.load).map((link) =>
      svg('path', { class: link.isDead ? 'link dead' : 'link', d: paths[link.index],
        ...(link.isDead ? DEAD_STYLE : styleOf(link)) },
      linkTooltip(...link.ends.map((vertex) => vertexName(topology.names[vertex])), link.loads, link.isDead))));
}

const hostMark = ([cx, cy], r, ...children) => svg('circle', { class: 'host', cx, cy, r, fill: VERTEX_COLOUR }, children);
const switchMark = ([x, y], half, ...children) => svg('rect', { class: 'switch', x: x - half, y: y - half,
  width: 2 * half, height: 2 * half, fill: '#fff', stroke: VERTEX_COLOUR,
  'stroke-width': Math.min(1.2, half / 2) }, children);

// Vertices with the same room are named only if all their names fit.
function drawVertices({ names, hosts }, { places, roomOf }) {
  const halo = { 'font-size': 10, stroke: '#fff', 'stroke-width': 3, 'paint-order': 'stroke', ...CENTRED };
  return groupBy(range(names.length), roomOf).map(([room, vertices]) => {
    const size = Number(clamp(room / 5, 0.5, 6).toFixed(1));
    const fits = room >= 14 && vertices.every((vertex) => 5.8 * names[vertex].length <= room);
    return vertices.map((vertex) => {
      const [x, y] = places[vertex].map((value) => Number(value.toFixed(1)));
      const isHost = vertex < hosts;
      return [(isHost ? hostMark : switchMark)([x, y], isHost ? 0.75 * size : size, tooltip(vertexName(names[vertex]))),
        fits && label(x, isHost ? y + size + 10 : y - size - 4, names[vertex], halo)];
    });
  });
}

function drawLoadScale(top) {
  const [left, width, steps] = [250, 300, 50];
  return svg('g', { class: 'load-scale' }, label(12, top + 10, 'utilisation of the busier direction'),
    range(steps).map((step) => svg('rect', { x: left + width * step / steps, y: top, width: width / steps + 0.5,
      height: 12, fill: loadColour((step + 0.5) / steps) })),
    [0, 0.25, 0.5, 0.75, 1].map((load) => label(left + width * load, top + 26, percent(load), CENTRED)));
}

const layouts = new Map();

// The utilisation that the busiest `share` of the links reach.
function thresholdFor(utilisation, share) {
  const loads = range(utilisation.length / 2).map((link) => Math.max(utilisation[2 * link], utilisation[2 * link + 1]));
  return loads.sort((a, b) => b - a)[Math.ceil(share * loads.length) - 1];
}

// Only the busiest `share` of the links are coloured, so that they stand out.
function topologyFigure(title, topology, utilisation, share) {
  const least = utilisation && share < 1 ? thresholdFor(utilisation, share) : 0;
  if (!layouts.has(topology)) layouts.set(topology, layoutOf(topology));
  const layout = layouts.get(topology);
  const line = (style) => svg('path', { d: 'M-15 0h30', 'stroke-width': 2, ...style });
  const entries = [{ name: 'host', swatch: hostMark([8, 0], 4) },
    topology.names.length > topology.hosts && { name: 'switch', swatch: switchMark([8, 0], 5) },
    utilisation && { name: least > 0 ? `under ${percent(least)}` : 'idle', swatch: line({ stroke: IDLE_COLOUR }) },
    topology.down?.length && { name: 'down', swatch: line(DEAD_STYLE) }];
  return makeFigure({ title, width: MAP_WIDTH, top: layout.height + (utilisation ? 58 : 20), notes: [layout.note],
    entries: entries.filter(Boolean),
    parts: [layout.backdrop?.(), drawLinks(topology, layout, utilisation, least), drawVertices(topology, layout),
      layout.captions?.map(({ x, y, text }) => label(x, y, text, { 'font-size': 10, fill: '#59636e', ...CENTRED })),
      utilisation && drawLoadScale(layout.height + 8)] });
}
