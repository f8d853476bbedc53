// Finds folders that import each other in a circle, at every depth.
//
// Inside each folder, every subfolder is one node, with all that lies below it. The files that lie directly in the
// folder are one more node. An import joins two nodes of the deepest folder that holds both of its ends.
import type { Import } from "./import-graph.ts";

/** A step from one node to the next, with the imports that make it. */
export interface Step {
  from: string;
  to: string;
  imports: Import[];
}

/** The shortest circle through each node that is in any. Nodes that share a circle report it once. */
export function findCircles(imports: Import[]): Step[][] {
  const stepsFrom = Map.groupBy(stepsOf(imports), (step) => step.from);
  const circles: Step[][] = [];
  for (const node of stepsFrom.keys()) {
    if (circles.some((circle) => circle.some((step) => step.from === node))) continue;
    const circle = shortestCircle(node, stepsFrom);
    if (circle) circles.push(circle);
  }
  return circles;
}

function stepsOf(imports: Import[]): Step[] {
  const steps = new Map<string, Step>();
  for (const one of imports) {
    const [fromFolders, toFolders] = [one.from.split("/").slice(0, -1), one.to.split("/").slice(0, -1)];
    if (fromFolders.join("/") === toFolders.join("/")) continue;
    let depth = 0;
    while (fromFolders[depth] === toFolders[depth]) depth++;
    const [from, to] = [nodeOf(fromFolders, depth), nodeOf(toFolders, depth)];
    const step = steps.get(`${from} ${to}`) ?? { from, to, imports: [] };
    step.imports.push(one);
    steps.set(`${from} ${to}`, step);
  }
  return [...steps.values()];
}

/** "store/leases/" stands for a subfolder, and "store/*" for the files directly in a folder. */
function nodeOf(folders: string[], depth: number): string {
  return folders.length > depth ? `${folders.slice(0, depth + 1).join("/")}/` : [...folders, "*"].join("/");
}

function shortestCircle(start: string, stepsFrom: Map<string, Step[]>): Step[] | undefined {
  // A Map's loop also visits what is added during it, which makes this a breadth-first search.
  const paths = new Map<string, Step[]>([[start, []]]);
  for (const [node, path] of paths) {
    for (const step of stepsFrom.get(node) ?? []) {
      if (step.to === start) return [...path, step];
      if (!paths.has(step.to)) paths.set(step.to, [...path, step]);
    }
  }
  return undefined;
}
