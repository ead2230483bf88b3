// Writes numbers for people, and reads the quantities that they type.

function brief(value) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(4));
  return size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential().replace('+', '') : `${rounded}`;
}

const percent = (share) => `${brief(Number((100 * share).toPrecision(3)))}%`;

// A value above 0 never shows as 0.
function decimal(value) {
  const size = Math.abs(value);
  if (size > 1e-9 && size < 0.0995) return value.toFixed(1 - Math.floor(Math.log10(size)));
  return value.toFixed(size < 1e4 ? 2 : 0);
}

// `of` converts to the unit, and gives NaN for what is not known.
const makeUnit = (name, size) => ({ name, of: (value) => (value ?? NaN) / size });

// The unit in which the least of these nanoseconds reads well. The text tables have the same rule.
function timeUnitFor(times) {
  const least = leastOf(times.filter((time) => time > 0));
  if (least < 500) return makeUnit('ns', 1);
  if (least < 2e6 || least === Infinity) return makeUnit('µs', 1e3);
  return least < 2e9 ? makeUnit('ms', 1e6) : makeUnit('s', 1e9);
}

function rateUnitFor(rates) {
  const most = mostOf([1, ...rates.filter(Number.isFinite)]);
  const power = Math.min(4, Math.floor(Math.log10(most) / 3));
  return makeUnit(['b/s', 'kb/s', 'Mb/s', 'Gb/s', 'Tb/s'][power], 1000 ** power);
}

const PREFIXES = { '': 1, '%': 0.01, p: 1e-12, n: 1e-9, u: 1e-6, µ: 1e-6, m: 1e-3, k: 1e3, K: 1e3, M: 1e6,
  G: 1e9, T: 1e12, Ki: 2 ** 10, Mi: 2 ** 20, Gi: 2 ** 30, Ti: 2 ** 40 };
const QUANTITY = /^(\d*\.?\d+(?:e[+-]?\d+)?) ?([KMGT]i|[%pnuµmkKMGT]?)(s|B|bps|b\/s|)$/;

// Gives the values of texts such as "500ns" and "2us", or null unless all are quantities of one kind.
function quantitiesOf(texts) {
  const parts = texts.map((text) => QUANTITY.exec(text));
  if (parts.includes(null) || varies(parts.filter((part) => Number(part[1])), (part) => part[3])) return null;
  return parts.map(([, number, prefix]) => Number(number) * PREFIXES[prefix]);
}
