/* global dagre */
const { groupBy } = require('./parts');

const NODE_HEIGHT = 44;
/** With more edges than this, dagre takes many seconds to route them all. */
const MAX_ROUTED_EDGES = 120;
/** A column with more boxes than this is folded into several. */
const MAX_ROWS = 24;

/** Places boxes, dependents left of what they need, and gives each edge a line of points. */
exports.layOut = (boxes, edges) => {
  const routed = edges.length <= MAX_ROUTED_EDGES ? edges : backbone(boxes, edges);
  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]));
  // Boxes are keyed by number, since dagre keeps keys in plain objects, where a name such as `constructor` is taken.
  const keys = new Map(boxes.map(({ name }, index) => [name, String(index)]));
  const placed = new Map(boxes.map((box) => [box.name, { ...box, height: NODE_HEIGHT }]));
  const graph = new dagre.graphlib.Graph().setGraph({
    rankdir: 'LR',
    nodesep: 14,
    ranksep: 48,
    edgesep: 10,
  });
  for (const name of linked) graph.setNode(keys.get(name), placed.get(name));
  for (const { from, to } of routed) graph.setEdge(keys.get(from), keys.get(to), {});
  if (linked.size > 0) dagre.layout(graph);

  const folded = fold([...linked].map((name) => placed.get(name)));
  const { width = 0, height = 0 } = folded ?? graph.graph();
  const size = shelve(
    [...placed.values()].filter(({ name }) => !linked.has(name)),
    width,
    height,
  );
  const lines = edges.map((edge) => ({
    ...edge,
    points: route(
      placed.get(edge.from),
      placed.get(edge.to),
      routed === edges && !folded ? graph.edge(keys.get(edge.from), keys.get(edge.to)).points : [],
    ),
  }));
  return { boxes: [...placed.values()], lines, ...size };
};

/** For each box, its edge from the dependent that lies deepest: a forest that gives every box its proper column. */
function backbone(boxes, edges) {
  const nodes = new Map(boxes.map(({ name }) => [name, { depth: 0, waitsFor: 0, out: [], via: undefined }]));
  for (const edge of edges) {
    nodes.get(edge.from).out.push(edge);
    nodes.get(edge.to).waitsFor++;
  }
  const unvisited = new Set(nodes.values());
  const ready = [...unvisited].filter((node) => node.waitsFor === 0);
  while (unvisited.size > 0) {
    // In a dependency cycle no box has all its dependents placed, so any one is taken next.
    const node = ready.pop() ?? unvisited.values().next().value;
    unvisited.delete(node);
    for (const edge of node.out) {
      const next = nodes.get(edge.to);
      if (!unvisited.has(next)) continue;
      if (node.depth >= next.depth) Object.assign(next, { depth: node.depth + 1, via: edge });
      if (--next.waitsFor === 0) ready.push(next);
    }
  }
  return [...nodes.values()].flatMap(({ via }) => via ?? []);
}

/** Makes a tall, thin drawing about as wide as it is high, and keeps dagre's order. Gives the new size, if it did. */
function fold(boxes) {
  const ranks = groupBy(
    boxes.toSorted((a, b) => a.x - b.x || a.y - b.y),
    ({ x }) => Math.round(x),
  ).map(([, rank]) => rank);
  if (ranks.every((rank) => rank.length <= MAX_ROWS)) return undefined;
  const [gap, row] = [14, NODE_HEIGHT + 14];
  const limit = Math.ceil(Math.sqrt(boxes.length * 2.5));
  let width = 0;
  for (const rank of ranks) {
    const rows = Math.ceil(rank.length / Math.ceil(rank.length / limit));
    if (width > 0) width += 8 * gap;
    for (let first = 0; first < rank.length; first += rows) {
      const column = rank.slice(first, first + rows);
      const widest = Math.max(...column.map((box) => box.width));
      column.forEach((box, index) =>
        Object.assign(box, { x: width + widest / 2, y: ((limit - rows) / 2 + index + 0.5) * row }),
      );
      width += widest + gap;
    }
  }
  return { width, height: limit * row };
}

/** Puts boxes without edges in rows below the rest, rather than in one tall column. */
function shelve(boxes, width, height) {
  const [gap, row] = [14, NODE_HEIGHT + 14];
  const area = boxes.reduce((sum, box) => sum + (box.width + gap) * row, 0);
  const limit = Math.max(width, Math.sqrt(area * 1.5));
  let [x, y] = [0, height > 0 ? height + 2 * gap : 0];
  for (const box of boxes) {
    if (x > 0 && x + box.width > limit) [x, y] = [0, y + row];
    Object.assign(box, { x: x + box.width / 2, y: y + NODE_HEIGHT / 2 });
    [width, height] = [Math.max(width, x + box.width), y + NODE_HEIGHT];
    x += box.width + gap;
  }
  return { width, height };
}

/** From the side of one box to the side of the other, through the bends that keep a long edge clear of boxes. */
function route(from, to, points) {
  const direction = to.x >= from.x ? 1 : -1;
  const bends = points.length > 3 ? points.slice(2, -2) : [];
  return [
    { x: from.x + (direction * from.width) / 2, y: from.y },
    ...bends,
    { x: to.x - (direction * to.width) / 2, y: to.y },
  ];
}
