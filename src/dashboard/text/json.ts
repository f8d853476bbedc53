// JSON as text. Parsing it would round large integers, reorder keys and drop repeated ones.
const tokenPattern = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s{}[\],:"]+/g;
const maxIndent = 32;

const isOpening = (token: string): boolean => token === "{" || token === "[";
const isClosing = (token: string): boolean => token === "}" || token === "]";

/** Changes only the space between the tokens of valid JSON. It stops soon after `maxLength` characters. */
export function indentJson(json: string, maxLength: number): string {
  let [text, depth, last] = ["", 0, ""];
  for (const [token] of json.matchAll(tokenPattern)) {
    if (isClosing(token)) depth--;
    if (last === "," || isOpening(last) !== isClosing(token)) text += `\n${"  ".repeat(Math.min(depth, maxIndent))}`;
    text += token === ":" ? ": " : token;
    if (isOpening(token)) depth++;
    if (text.length > maxLength) break;
    last = token;
  }
  return text;
}

/** The elements of a valid JSON array, each as it is written. */
export function splitJsonArray(json: string): string[] {
  const elements: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of json.matchAll(tokenPattern)) {
    if (depth === 1 && (token === "," || token === "]")) elements.push(json.slice(start, index).trim());
    if (depth === 0 || (depth === 1 && token === ",")) start = index + 1;
    depth += Number(isOpening(token)) - Number(isClosing(token));
  }
  return elements.filter((element) => element !== "");
}

/** Says what is wrong with the text, if it is not JSON. */
export function jsonProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return (error as SyntaxError).message;
  }
}
