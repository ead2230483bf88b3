// Treats a topology as a graph: neighbours, distances, and the geometry that all its layouts share.
//
// A layout has these members, of which the last five are optional:
//   height    of the drawing, which is MAP_WIDTH wide
//   places    the [x, y] of each vertex
//   roomOf    gives the width that a vertex has to itself
//   pathOf    gives the SVG path of a link that is not to be straight
//   linePx    the width of an idle link, where links do not cross and so can be bold
//   backdrop  gives SVG elements that go behind the links
//   captions  a list of {x, y, text}
//   note      a sentence on how to read it

const MAP_WIDTH = 1200;
const MAP_TOP = 44;

function neighboursOf({ names, links }) {
  const neighbours = names.map(() => []);
  for (const [a, b] of links) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  return neighbours;
}

// The hops from the nearest of the sources to each vertex, or -1 where there is no path.
function hopsFrom(sources, neighbours) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const queue = [...sources];
  for (const source of sources) hops[source] = 0;
  for (const vertex of queue) {
    for (const next of neighbours[vertex]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[vertex] + 1;
      queue.push(next);
    }
  }
  return hops;
}

const stepFrom = ([x, y], angle, length) => [x + length * Math.cos(angle), y + length * Math.sin(angle)];
const angleOf = (from, to) => Math.atan2(to[1] - from[1], to[0] - from[0]);
const distanceOf = (from, to) => Math.hypot(to[0] - from[0], to[1] - from[1]);
const placeText = (place) => place.map((value) => Number(value.toFixed(1))).join(' ');

// A line whose middle lies `bend` to the left of the straight one.
function bentPath(from, to, bend = 0) {
  const middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
  const control = bend ? `Q${placeText(stepFrom(middle, angleOf(from, to) - Math.PI / 2, 2 * bend))} ` : 'L';
  return `M${placeText(from)}${control}${placeText(to)}`;
}

// The place of one of a switch's hosts, which share an arc of `spread` radians around `angle`.
const fanPlace = (centre, angle, spread, length, index, count) =>
  stepFrom(centre, angle + spread * ((index + 0.5) / count - 0.5), length);
