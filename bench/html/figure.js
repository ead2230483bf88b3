// Adds what every drawing has around it: a title, a legend, notes, and a link that saves it.

const LINE_PX = 18;

const figureWidth = () => clamp(innerWidth - 32, 320, 580);
const plotArea = () => ({ left: 68, right: figureWidth() - 20, top: 36, bottom: 290 });
const figures = (...list) => html('div', { class: 'figures' }, list);

// Each entry is {name, swatch}, where the swatch is drawn around the origin.
function drawLegend(entries, width, top) {
  let [x, y] = [12, top];
  const parts = entries.map(({ name, swatch }) => {
    const text = shortened(name, Math.floor((width - 60) / LETTER_PX));
    const length = 48 + LETTER_PX * text.length;
    if (x > 12 && x + length > width) [x, y] = [12, y + LINE_PX];
    const place = `translate(${x + 15} ${y - 4})`;
    x += length;
    return svg('g', { transform: place }, swatch, label(20, 4, text));
  });
  return { legend: svg('g', { class: 'legend' }, parts), below: entries.length ? y + LINE_PX : top };
}

function wrapped(text, letters) {
  const lines = [];
  for (const word of text.split(' ')) {
    if (lines.length && lines.at(-1).length + word.length < letters) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

// The file is made on demand, because a large network takes a while to write out.
function saveLink(title, drawing) {
  const link = html('a', { href: '#', download: `${title.toLowerCase().replace(/\W+/g, '-')}.svg` }, 'Save as SVG');
  const prepare = () => {
    link.href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(drawing))}`;
  };
  for (const event of ['click', 'contextmenu']) link.addEventListener(event, prepare);
  return link;
}

// The legend starts at `top`. The alert and the notes are within the drawing, so a saved copy keeps them.
function makeFigure({ title, width = figureWidth(), top, parts, entries = [], alert, notes = [] }) {
  const { legend, below } = drawLegend(entries, width, top);
  const linesOf = (text, style) => (text ? wrapped(text, (width - 24) / 6.1).map((line) => [line, style]) : []);
  const lines = [...linesOf(alert, { class: 'alert', fill: ALERT_COLOUR }),
    ...linesOf(notes.filter(Boolean).join(' '), { fill: '#59636e' })];
  const drawing = svg('svg', { viewBox: `0 0 ${width} ${below + 15 * lines.length - 6}`, role: 'img',
    'aria-label': title, 'font-family': 'sans-serif', 'font-size': 12 },
  svg('rect', { width: '100%', height: '100%', fill: '#fff' }),
  label(10, 18, title, { 'font-size': Math.min(14, (width - 16) / (0.66 * title.length)), 'font-weight': 'bold' }),
  parts, legend, lines.map(([line, style], row) => label(12, below + 15 * row, line, { 'font-size': 11, ...style })));
  return html('figure', {}, html('div', { class: 'drawing' }, drawing), saveLink(title, drawing));
}
