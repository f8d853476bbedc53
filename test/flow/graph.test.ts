import fc from "fast-check";
import { expect, test } from "vitest";
import { nodesInCycles, spread } from "../../src/enqueue/graph.ts";

const graphs = fc
  .integer({ min: 1, max: 9 })
  .chain((size) => fc.array(fc.array(fc.nat(size - 1), { maxLength: 2 }), { minLength: size, maxLength: size }));

function reachable(edgesOf, from) {
  const seen = new Set(edgesOf(from));
  for (const node of seen) for (const next of edgesOf(node)) seen.add(next);
  return seen;
}

test("the nodes in cycles are those with a cycle both before and after them", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const before = (node) => reachable((at) => graph[at], node);
      const cyclic = [...graph.keys()].filter((node) => before(node).has(node));
      const between = (node) => cyclic.some((at) => before(node).has(at)) && cyclic.some((at) => before(at).has(node));
      expect(nodesInCycles(graph)).toEqual([...graph.keys()].filter(between));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a refusal spreads to all that is joined to it, and no further", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const neighbours = (node) => [
        node,
        ...graph[node],
        ...[...graph.keys()].filter((other) => graph[other].includes(node)),
      ];
      expect(new Set(spread(graph, [0]).keys())).toEqual(reachable(neighbours, 0));
    }),
    { seed: 2, numRuns: 500 },
  );
});
