// Lays out a dragonfly as a ring of groups, each a small ring of routers with their hosts outside it.
// A torus of one dimension is such a ring too, with one router in each group.

function inwardPath(from, to, centre) {
  const control = centre.map((middle, axis) => 0.4 * middle + 0.3 * (from[axis] + to[axis]));
  return `M${placeText(from)}Q${placeText(control)} ${placeText(to)}`;
}

function ringLayout({ hosts, names }, groupSize) {
  const routers = names.length - hosts;
  const [groups, hostsEach] = [routers / groupSize, hosts / routers];
  const outer = clamp(180 + 7 * routers, 260, 480);
  const centre = [MAP_WIDTH / 2, MAP_TOP + outer];
  // This is the greatest radius at which the groups neither touch nor leave the drawing.
  const sine = 0.9 * Math.sin(Math.PI / Math.max(3, groups));
  const reach = groupSize > 1 ? outer * sine / (1 + sine) : 36;
  const groupAngle = (group) => 2 * Math.PI * group / groups - Math.PI / 2;
  const groupCentre = (group) => stepFrom(centre, groupAngle(group), outer - reach);
  const groupOf = (router) => Math.floor(router / groupSize);
  const routerAngle = (router) => groupAngle(groupOf(router)) + 2 * Math.PI * (router % groupSize) / groupSize;
  const inner = groupSize > 1 ? 0.62 * reach : 0;
  const routerPlaces = range(routers).map((router) => stepFrom(groupCentre(groupOf(router)), routerAngle(router), inner));
  const hostPlaces = range(hosts).map((host) => {
    const router = Math.floor(host / hostsEach);
    return fanPlace(routerPlaces[router], routerAngle(router), 2, 0.8 * (reach - inner), host % hostsEach, hostsEach);
  });
  const room = Math.min(60, 2 * Math.PI * (groupSize > 1 ? inner / groupSize : (outer - reach) / groups));
  const captions = range(groupSize > 1 && groups <= 72 ? groups : 0).map((group) => {
    const [x, y] = stepFrom(centre, groupAngle(group), outer + 8);
    return { x, y: y + 4, text: `${group}` };
  });
  // A global link bows towards the centre, so that it does not run through the groups between its ends.
  const pathOf = (a, b) => groupSize > 1 && a >= hosts && b >= hosts && groupOf(a - hosts) !== groupOf(b - hosts) &&
    inwardPath(routerPlaces[a - hosts], routerPlaces[b - hosts], centre);
  const backdrop = () => range(groupSize > 1 ? groups : 0).map(groupCentre)
    .map(([cx, cy]) => svg('circle', { class: 'group', cx, cy, r: reach, fill: '#eef1f5' }));
  return { height: MAP_TOP + 2 * outer + 16, places: [...hostPlaces, ...routerPlaces], captions, pathOf, backdrop,
    roomOf: (vertex) => (vertex < hosts ? Math.min(room, 1.2 * (reach - inner)) / hostsEach * 0.6 : 0.7 * room),
    note: groupSize > 1 && 'Each disc is a group, and the lines between them are global links.' };
}
