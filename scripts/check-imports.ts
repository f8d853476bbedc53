// Fails if folders import each other in a circle. It checks src, or the folder that is its argument.
import { findCircles } from "./imports/circles.ts";
import { readImports } from "./imports/import-graph.ts";

const shownImportsOfStep = 3;
const root = process.argv[2] ?? "src";
const imports = readImports(root);
if (imports.length === 0) {
  console.error(`No file in ${root} imports another, so there is nothing to check.`);
  process.exit(2);
}

for (const circle of findCircles(imports)) {
  console.error(`Folders of ${root} import each other in a circle: ${circle.map(({ from }) => from).join(", ")}`);
  for (const step of circle) {
    for (const { from, to } of step.imports.slice(0, shownImportsOfStep)) console.error(`  ${from} imports ${to}`);
    const others = step.imports.length - shownImportsOfStep;
    if (others > 0) console.error(`  and ${others} more from ${step.from} to ${step.to}`);
  }
  process.exitCode = 1;
}
