// Chooses colours. A policy's depends on its name alone, so it is the same on every page.

// Each is a hue, a saturation and a lightness. Most come from Okabe and Ito's colour-blind-safe set.
const POLICY_COLOURS = new Map([
  ['fifo', [202, 100, 35]], ['rr', [41, 100, 45]], ['sf', [0, 0, 8]], ['tracking', [164, 100, 31]],
  ['rr-front', [28, 65, 30]], ['srpt-fifo', [202, 77, 63]], ['sf-cap', [215, 12, 52]], ['boost', [70, 90, 32]],
  ['auto-alpha', [26, 100, 42]]]);

// These are for lines and bars that are not policies.
const GREYS = ['#52627a', '#93a0b0', '#ccd4dd'];
const TASK_COLOURS = ['#332288', '#cc6677', '#117733', '#b8a038', '#44aa99', '#882255', '#5aa9d6', '#aa4499'];
const ALERT_COLOUR = '#c2410c';

// This is the 32-bit FNV-1a hash.
const hashOf = (text) => [...text].reduce((hash, letter) => Math.imul(hash ^ letter.codePointAt(0), 16777619) >>> 0,
  2166136261);
const hsl = (hue, saturation, lightness) => `hsl(${Math.round(hue)}, ${saturation}%, ${lightness}%)`;

// Alphas run from violet to red as they grow. Other parameters shade their family's colour.
function policyColour(name) {
  const [family, parameter] = name.split(':');
  const hash = hashOf(name);
  if (family === 'alpha')
    return hsl(clamp(256 + 60 * Math.log10(Number(parameter) || 1e-3), 230, 385), 72, 34 + hash % 29);
  if (!POLICY_COLOURS.has(family)) return hsl(hash % 360, 60, 40);
  const [hue, saturation, lightness] = POLICY_COLOURS.get(family);
  return parameter ? hsl(hue - 25 + hash % 51, 0.7 * saturation, 22 + (hash >>> 8) % 27) : hsl(hue, saturation, lightness);
}

// The scale darkens steadily with the load, so it can be read without telling hues apart.
const LOAD_STOPS = [[247, 218, 150], [251, 141, 98], [207, 64, 112], [114, 31, 129], [20, 8, 46]];

function loadColour(utilisation) {
  const place = clamp(utilisation, 0, 1) * (LOAD_STOPS.length - 1);
  const stop = Math.min(Math.floor(place), LOAD_STOPS.length - 2);
  return `rgb(${LOAD_STOPS[stop].map((low, at) => Math.round(low + (LOAD_STOPS[stop + 1][at] - low) * (place - stop)))})`;
}
