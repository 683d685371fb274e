// Numbers and lists, written as in the rest of the brief; and elements, whose text is never read as HTML.

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const tidy = (value) => Number(value.toPrecision(12));

export function show({ share, decimals }, value, more = 0) {
  const digits = {
    minimumFractionDigits: decimals + more,
    maximumFractionDigits: decimals + more,
    signDisplay: "negative",
  };
  return (share ? 100 * value : value).toLocaleString("en", digits).replace("-", "−") + (share ? "%" : "");
}

/** With the digits that it takes to tell a value from its target. */
export function beside(measure, value, target) {
  const more = target ? [0, 1, 2, 3, 4].find((n) => show(measure, value, n) !== show(measure, target.value, n)) : 0;
  return show(measure, value, more);
}

export function exactly({ share }, value) {
  const text = tidy(share ? 100 * value : value).toLocaleString("en", {
    maximumSignificantDigits: 10,
    signDisplay: "negative",
  });
  return text.replace("-", "−") + (share ? "%" : "");
}

export function chance(p) {
  if (p > 1e-12 && p < 0.005) return "<1%";
  return p >= 0.995 && p < 1 - 1e-12 ? ">99%" : show({ share: true, decimals: 0 }, p);
}

export function series(items, most = 6) {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} others`] : items;
  return [shown.slice(0, -1).join(", "), shown.at(-1)].filter(Boolean).join(" and ");
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
