// Graph walks with explicit stacks, since a chain of beans can be deeper than the call stack.

export type EdgeLookup<N> = (node: N) => readonly N[];

export interface TraversalOptions<N> {
  /** Nodes to pass over. The walk adds those it reaches. */
  readonly seen?: Set<N>;
  /** Called for each edge before it is followed. */
  readonly onEdge?: (from: N, position: number) => void;
  readonly onLeave?: (node: N) => void;
}

/** Every node that `roots` reach, each after those it leads to (within a cycle, the first one reached comes last). */
export function postOrder<N>(roots: Iterable<N>, edgesOf: EdgeLookup<N>, walk: TraversalOptions<N> = {}): N[] {
  const { seen = new Set<N>(), onEdge, onLeave } = walk;
  const order: N[] = [];
  const stack: { node: N; edges: readonly N[]; next: number }[] = [];
  const enter = (node: N): void => {
    if (seen.has(node)) return;
    seen.add(node);
    stack.push({ node, edges: edgesOf(node), next: 0 });
  };
  for (const root of roots) {
    enter(root);
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (top.next < top.edges.length) {
        onEdge?.(top.node, top.next);
        enter(top.edges[top.next++]!);
      } else {
        stack.pop();
        order.push(top.node);
        onLeave?.(top.node);
      }
    }
  }
  return order;
}

/** Whether every node comes after those it leads to. A post-order is so unless there is a cycle. */
export function isTopological<N>(order: readonly N[], edgesOf: EdgeLookup<N>): boolean {
  const earlier = new Set<N>();
  for (const node of order) {
    for (const target of edgesOf(node)) if (!earlier.has(target)) return false;
    earlier.add(node);
  }
  return true;
}

/** The groups of nodes that all lead to one another (strongly connected components), without lone nodes. */
export function cyclesOf<N>(nodes: readonly N[], edgesOf: EdgeLookup<N>): N[][] {
  const order = postOrder(nodes, edgesOf);
  if (isTopological(order, edgesOf)) return [];

  // Kosaraju: walk the reversed edges, from the node that was left last.
  const sources = new Map<N, N[]>(order.map((node) => [node, []]));
  for (const node of order) for (const target of edgesOf(node)) sources.get(target)!.push(node);
  const seen = new Set<N>();
  return order
    .reverse()
    .map((node) => postOrder([node], (target) => sources.get(target)!, { seen }))
    .filter(([first, second]) => second !== undefined || (first !== undefined && edgesOf(first).includes(first)))
    .reverse();
}

/** A shortest way from `start` back to itself, with `start` at both ends. There must be one. */
export function shortestLoop<N>(start: N, edgesOf: EdgeLookup<N>): N[] {
  const cameFrom = new Map<N, N>();
  const queue = [start];
  for (const node of queue) {
    for (const target of edgesOf(node)) {
      if (cameFrom.has(target)) continue;
      cameFrom.set(target, node);
      queue.push(target);
    }
    if (cameFrom.has(start)) break;
  }
  const path = [start];
  for (let node = cameFrom.get(start)!; node !== start; node = cameFrom.get(node)!) path.push(node);
  return [start, ...path.reverse()];
}
