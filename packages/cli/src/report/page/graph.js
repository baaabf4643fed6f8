/* global document */
const { roleOf } = require('./application');
const { html, svg } = require('./dom');
const { layOut } = require('./layout');
const { createViewport } = require('./viewport');

const MAX_LABEL = 32;
/** A wider drawing, such as one long chain, would shrink to a line, so it opens at the selected bean. */
const MAX_OVERVIEW_WIDTH = 10_000;
/** With more edges than this, they are drawn faintly so that the names stand out. */
const DENSE_EDGES = 40;
const ROLES = { plain: 'bean', lifecycle: 'lifecycle', advised: 'advised', listener: 'listener' };

const shorten = (text) => (text.length > MAX_LABEL ? `${text.slice(0, MAX_LABEL - 1)}…` : text);
const captionOf = (bean) =>
  [bean.typeName ?? 'factory', bean.scope !== 'singleton' && bean.scope].filter(Boolean).join(' · ');

const ruler = document.createElement('canvas').getContext('2d');

/** The width of a bean's box, measured in the fonts that graph.css gives to a name and a caption. */
function widthOf(bean) {
  const measure = (text, font) =>
    Object.assign(ruler, { font: `${font} system-ui, sans-serif` }).measureText(shorten(text)).width;
  return 28 + Math.ceil(Math.max(measure(bean.name, '600 13px'), measure(captionOf(bean), '11px')));
}

/** The drawing of the beans: all of them, or one with its neighbours. */
exports.createGraph = (application, actions) => {
  const content = svg('g', {});
  const arrow = svg(
    'marker',
    {
      id: 'arrow',
      viewBox: '0 0 8 8',
      refX: 8,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      markerUnits: 'userSpaceOnUse',
      orient: 'auto',
    },
    svg('path', { d: 'M0 0L8 4L0 8z' }),
  );
  const frame = svg('svg', { 'aria-label': 'Bean graph' }, svg('defs', {}, arrow), content);
  const viewport = createViewport(frame, content);
  const button = (label, onclick, title) => html('button', { onclick, 'aria-label': title }, label);
  const scopes = [
    button('All beans', () => actions.setNearby(false)),
    button('Neighbours', () => actions.setNearby(true)),
  ];
  let whole;
  let shown;
  let previous;
  const boxOf = (name) => shown.boxes.find((box) => box.name === name);

  const element = html(
    'div',
    { class: 'graph' },
    frame,
    html(
      'div',
      { class: 'tools' },
      html('div', { class: 'group' }, scopes),
      html(
        'div',
        { class: 'group' },
        button('−', () => viewport.zoom(1 / 1.4), 'Zoom out'),
        button('+', () => viewport.zoom(1.4), 'Zoom in'),
        button('Fit', () => viewport.fit(shown)),
      ),
    ),
    html(
      'div',
      { class: 'legend' },
      Object.entries(ROLES).map(([role, label]) => html('span', { class: `dot ${role}` }, label)),
      html('span', {}, '→ needs'),
      html('span', {}, '⇢ not injected'),
    ),
  );

  function draw(beans, edges, centre) {
    const layout = layOut(
      beans.map((bean) => ({ name: bean.name, width: widthOf(bean) })),
      edges,
    );
    for (const line of layout.lines) line.element = svg('path', { class: `edge ${line.kind}`, d: curve(line.points) });
    for (const box of layout.boxes) box.element = drawBox(box, application.beans.get(box.name), actions);
    const element = svg(
      'g',
      { class: edges.length > DENSE_EDGES ? 'dense' : undefined },
      [layout.lines, layout.boxes].flat().map((part) => part.element),
    );
    return { ...layout, element, centre };
  }

  function drawNeighbours(name) {
    const edges = application.edges.filter(({ from, to }) => from === name || to === name);
    const names = new Set([name, ...edges.flatMap(({ from, to }) => [from, to])]);
    return draw(
      [...names].map((each) => application.beans.get(each)),
      edges,
      name,
    );
  }

  function update({ selected, nearby, matches }) {
    const centre = nearby && application.beans.has(selected) ? selected : undefined;
    if (!shown || shown.centre !== centre) {
      shown =
        centre === undefined
          ? (whole ??= draw([...application.beans.values()], application.edges))
          : drawNeighbours(centre);
      content.replaceChildren(shown.element);
      viewport.fit(shown, centre !== undefined || shown.width > MAX_OVERVIEW_WIDTH ? boxOf(selected) : undefined);
    } else if (selected !== previous) {
      const box = boxOf(selected);
      if (box) viewport.reveal(box);
    }
    previous = selected;

    scopes.forEach((scope, index) => scope.setAttribute('aria-pressed', (centre !== undefined) === (index === 1)));
    scopes[1].disabled = !application.beans.has(selected);
    for (const { from, to, element } of shown.lines)
      element.classList.toggle('near', from === selected || to === selected);
    const near = new Set(shown.lines.flatMap(({ from, to }) => (from === selected ? to : to === selected ? from : [])));
    for (const { name, element } of shown.boxes) {
      element.classList.toggle('near', centre === undefined && near.has(name));
      element.classList.toggle('selected', name === selected);
      element.classList.toggle('faded', centre === undefined && !matches(name, application.beans.get(name).typeName));
    }
  }

  return { element, update };
};

function drawBox({ x, y, width, height }, bean, actions) {
  return svg(
    'g',
    {
      class: `node ${roleOf(bean)}`,
      transform: `translate(${x - width / 2} ${y - height / 2})`,
      onclick: () => actions.select(bean.name),
    },
    svg('title', {}, bean.name),
    svg('rect', { width, height, rx: 8 }),
    svg('text', { x: 14, y: 19, class: 'name' }, shorten(bean.name)),
    svg('text', { x: 14, y: 34, class: 'caption' }, shorten(captionOf(bean))),
  );
}

function curve(points) {
  const steps = points.map(({ x, y }, index) => {
    const previous = points[index - 1];
    return previous ? `C${(previous.x + x) / 2} ${previous.y} ${(previous.x + x) / 2} ${y} ${x} ${y}` : `M${x} ${y}`;
  });
  return steps.join('');
}
