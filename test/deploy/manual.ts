import { readFileSync } from "node:fs";

/** The one block of code in docs/deployment.md that has this language and holds this text. */
export function printed(language, text = "") {
  const blocks = [...readFileSync("docs/deployment.md", "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)];
  const found = blocks.filter((block) => block[1] === language && block[2].includes(text));
  if (found.length !== 1) throw new Error(`the manual has ${found.length} ${language} blocks with "${text}"`);
  return found[0][2];
}

/** Replaces each key by its value. A key that is not there fails the test, which would otherwise drift from its file. */
export function adapt(text, replacements) {
  return Object.entries(replacements).reduce((result, [from, to]) => {
    if (!result.includes(from)) throw new Error(`there is no "${from}" in:\n${text}`);
    return result.replaceAll(from, () => to);
  }, text);
}
