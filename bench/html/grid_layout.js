// Lays out a mesh or a torus. Its first two dimensions make a plane, and the others number the planes.

function coordinatesOf(index, sizes) {
  let rest = index;
  return sizes.map((size) => {
    const coordinate = rest % size;
    rest = Math.floor(rest / size);
    return coordinate;
  });
}

// Places the planes in the rows that allow the greatest pitch, which is the step between switches.
function arrangePlanes(hosts, [columns, rows = 1]) {
  const count = hosts / (columns * rows);
  const gap = count > 1 ? 1.2 : 0.4;
  const pitches = range(count).map((last) =>
    Math.min(110, (MAP_WIDTH - 20) / ((last + 1) * (columns + gap)), 960 / (Math.ceil(count / (last + 1)) * (rows + gap))));
  const pitch = mostOf(pitches);
  const across = pitches.lastIndexOf(pitch) + 1;
  const down = Math.ceil(count / across);
  const [width, height] = [pitch * (columns + gap), pitch * (rows + gap)];
  const inset = pitch * (1 + gap) / 2;
  const corners = range(count).map((plane) => [MAP_WIDTH / 2 + width * (plane % across - across / 2) + inset,
    MAP_TOP + height * Math.floor(plane / across) + inset]);
  return { corners, pitch, width, bottom: MAP_TOP + down * height };
}

// The direction in which a dimension counts up. Those beyond the plane share the upper right quarter.
const directionOf = (dimension, dimensions) =>
  [0, Math.PI / 2][dimension] ?? -Math.PI / 2 * (dimension - 1) / (dimensions - 1);

function gridLayout({ hosts, shape, sizes }) {
  const { corners, pitch, width, bottom } = arrangePlanes(hosts, sizes);
  const planeSize = hosts / corners.length;
  const coordinates = range(hosts).map((index) => coordinatesOf(index, sizes));
  const switches = coordinates.map(([column, row = 0], index) => {
    const [x, y] = corners[Math.floor(index / planeSize)];
    return [x + pitch * column, y + pitch * row];
  });
  // Drawn whole, the links that wrap round or change plane would cover the rest.
  const stubs = (a, b) => {
    const dimension = sizes.findIndex((_, at) => coordinates[a][at] !== coordinates[b][at]);
    const steps = coordinates[b][dimension] - coordinates[a][dimension];
    if (dimension < 2 && Math.abs(steps) === 1) return null;
    const angle = directionOf(dimension, sizes.length) + (steps === 1 || steps < -1 ? 0 : Math.PI);
    return bentPath(switches[a], stepFrom(switches[a], angle, 0.5 * pitch)) +
      bentPath(switches[b], stepFrom(switches[b], angle, -0.5 * pitch));
  };
  const captions = corners.map(([x, y], plane) => ({ x: x + pitch * (sizes[0] - 1) / 2, y: y - 0.5 * pitch - 4,
    text: `(x, y, ${coordinates[plane * planeSize].slice(2).join(', ')})` }));
  // A switch's name would hide the stubs to other planes.
  const switchRoom = corners.length > 1 ? 0.35 : 0.6;
  return { height: bottom, roomOf: (vertex) => (vertex < hosts ? 0.3 : switchRoom) * pitch,
    linePx: clamp(pitch / 14, 0.5, 2.2),
    places: [...switches.map((place) => stepFrom(place, Math.PI / 4, 0.45 * pitch)), ...switches],
    pathOf: (a, b) => a >= hosts && b >= hosts && stubs(a - hosts, b - hosts),
    captions: captions.filter(({ text }) => corners.length > 1 && 0.8 * LETTER_PX * text.length < width),
    note: 'The first dimension runs to the right, and the second down.' + (shape === 'torus' || corners.length > 1 ?
      ' A link that wraps round or joins two planes is a stub at each of its ends.' : '') };
}
