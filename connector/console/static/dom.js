/** Children that are strings become text, so nothing that a person typed can become markup. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

export const button = (words, onclick) => make("button", { type: "button", className: "small", onclick }, words);

export const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
