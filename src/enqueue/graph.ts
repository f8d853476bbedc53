// The dependencies among the jobs of one batch, as a graph whose nodes are their places in it.

/** For each node, those that must come before it. */
export type Graph = number[][];

function reversed(graph: Graph): Graph {
  const after = graph.map((): number[] => []);
  graph.forEach((before, node) => {
    for (const other of before) after[other]?.push(node);
  });
  return after;
}

/** The nodes that a topological sort cannot place: those on a cycle, and those that come after one. */
function stuckNodes(graph: Graph): Set<number> {
  const [after, counts] = [reversed(graph), graph.map((before) => before.length)];
  const stuck = new Set(graph.keys());
  const free = [...stuck].filter((node) => counts[node] === 0);
  for (const node of free) {
    stuck.delete(node);
    for (const next of after[node] ?? []) {
      counts[next] = (counts[next] ?? 0) - 1;
      if (counts[next] === 0) free.push(next);
    }
  }
  return stuck;
}

/** The nodes that lie on a cycle, or between two. */
export function nodesInCycles(graph: Graph): number[] {
  const stuck = stuckNodes(graph);
  return stuck.size === 0 ? [] : [...stuckNodes(reversed(graph))].filter((node) => stuck.has(node));
}

/** Finds every node that is connected to one of `sources`, by edges in either direction. Maps each to that source. */
export function spread(graph: Graph, sources: number[]): Map<number, number> {
  const after = reversed(graph);
  const reached = new Map(sources.map((source) => [source, source]));
  for (const [node, source] of reached) {
    for (const other of [...(graph[node] ?? []), ...(after[node] ?? [])])
      if (!reached.has(other)) reached.set(other, source);
  }
  return reached;
}
