// These are small operations on lists, which may be too long to spread into arguments.

const distinct = (items) => [...new Set(items)];
const varies = (items, valueOf) => distinct(items.map(valueOf)).length > 1;
const leastOf = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const mostOf = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const sumOf = (values) => values.reduce((a, b) => a + b, 0);
const range = (length) => Array.from({ length }, (_, index) => index);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const commaList = (parts) => parts.filter(Boolean).join(', ');

// Gives [key, items] pairs, in the order in which the keys first appear.
function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups];
}
