// Makes elements. Text only ever goes in as text nodes, so a user's names cannot become markup.

// A child may be a list. One that is null, false or undefined is left out.
function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

const label = (x, y, text, more = {}) => svg('text', { x, y, ...more }, text);
const tooltip = (text) => svg('title', {}, text);
const paragraph = (kind, text) => html('p', { class: kind }, text);
const CENTRED = { 'text-anchor': 'middle' };

// A folded section whose content is made when it is first opened.
function folded(summary, makeContent) {
  const details = html('details', {}, html('summary', {}, summary));
  details.addEventListener('toggle', () => fill(details, {}, [makeContent()]), { once: true });
  return details;
}
