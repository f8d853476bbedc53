// A template that escapes whatever is put into it, so that text from the protos stays text.
class Markup {
  constructor(source) {
    this.source = source;
  }
}

const entities = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function sourceOf(value) {
  if (value instanceof Markup) return value.source;
  if (Array.isArray(value)) return value.map(sourceOf).join("");
  return value ? String(value).replace(/[&<>"]/g, (character) => entities[character]) : "";
}

export function html(strings, ...values) {
  return new Markup(strings.reduce((source, next, index) => source + sourceOf(values[index - 1]) + next));
}

/** The only markup that a comment has is `code`. */
export function prose(text) {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part));
}
