// Linked highlighting, the order of drawing and image downloads. None needs the server.
(function (bidlens) {
  let selection = "";
  const watched = new WeakSet();

  // Plotly binds each drawn trace and point to its data, so a class on the element is enough.
  function paint(graph) {
    const marks = [];
    for (const group of graph.querySelectorAll(".cartesianlayer .trace")) {
      const meta = group.__data__?.[0]?.trace?.meta;
      if (meta?.link) marks.push([group, meta.link]);
      if (!meta?.links) continue;
      for (const point of group.querySelectorAll(".point, .textpoint")) {
        marks.push([point, meta.links[point.__data__.i] || []]);
      }
    }
    const any = marks.some(([, links]) => links.includes(selection));
    for (const [element, links] of marks) {
      const lit = links.includes(selection);
      element.classList.toggle("lit", lit);
      element.classList.toggle("dimmed", any && !lit);
    }
  }

  // A chart over time lists each point's step, or has a point every so many, or is a calendar.
  function stepOf({ steps, every, grid }, index) {
    if (grid) return grid[0] + grid[1] * index[0] + grid[2] * index[1];
    return steps ? steps[index] : every * index;
  }

  function choose({ points: [point] }) {
    const meta = point.data.meta || {};
    const action = meta.actions?.[point.pointIndex];
    const [key] = meta.link || meta.links?.[point.pointIndex] || [];
    const step = stepOf(meta, point.pointIndex);
    if (action) bidlens.act(action);
    else if (step >= 0) bidlens.act({ type: "open_step", value: step });
    else if (key) bidlens.act({ type: "select", value: key === selection ? "" : key });
  }

  const graphs = (within) => [...within.querySelectorAll(".js-plotly-plot")].filter((graph) => graph.on);

  bidlens.highlight = function (key) {
    if (key === selection) return;
    selection = key;
    graphs(document).forEach(paint);
  };

  bidlens.local.select = ({ value }) => (bidlens.highlight(value), true);

  // Charts are drawn one at a time, those in view first. The others wait for a drag to end.
  const queue = new Map();
  let timer = null;

  function inView(element) {
    const { top, bottom } = element.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  }

  // Plotly draws a chart twice if its labels outgrow the margins, so rows of names get their room first.
  const ruler = document.createElement("canvas").getContext("2d");
  function withRoom({ margin, font, xaxis, yaxis }) {
    if (!yaxis?.ticktext?.length || !yaxis.automargin || !xaxis?.automargin) return margin;
    const widths = yaxis.ticktext.map((markup) => {
      ruler.font = `${markup.startsWith("<b>") ? "bold" : ""} ${font.size}px ${font.family}`;
      return ruler.measureText(markup.replace(/<\/?b>/g, "").replace(/&\w+;/g, "&")).width;
    });
    const widest = Math.max(...widths);
    const gap = Math.min(...Object.values(margin));
    const below = xaxis.title.text && xaxis.showticklabels !== false ? 32 : 12;
    return { ...margin, l: Math.ceil(widest) + 24 + gap, b: below + xaxis.ticklabelstandoff + gap };
  }

  function drawNext() {
    const elements = [...queue.keys()].filter((element) => element.isConnected || !queue.delete(element));
    const graph = elements.find(inView) || (performance.now() - bidlens.slidAt < 500 ? null : elements[0]);
    timer = elements.length ? setTimeout(() => (graph && inView(graph) ? requestAnimationFrame(() => setTimeout(drawNext)) : drawNext()), graph ? 0 : 50) : null;
    if (!graph) return;
    const { text, still } = queue.get(graph), { data, layout } = JSON.parse(text);
    queue.delete(graph);
    graph.drawn = { text, still, width: graph.clientWidth, height: graph.clientHeight };
    const size = { width: Math.max(graph.clientWidth, 10), height: Math.max(graph.clientHeight, 10) };
    Plotly.react(graph, data, { ...layout, ...size, margin: withRoom(layout) }, { displayModeBar: false, doubleClick: false, showTips: false, staticPlot: still });
    if (watched.has(graph)) return;
    watched.add(graph);
    graph.on("plotly_click", choose);
    graph.on("plotly_afterplot", () => paint(graph));
    paint(graph);
  }

  function enqueue(graph, wanted) {
    queue.set(graph, wanted);
    timer ??= setTimeout(drawNext);
  }

  bidlens.isDrawing = () => queue.size > 0;

  bidlens.draw = function (graph, figure, still) {
    const text = JSON.stringify(figure);
    if (text !== (queue.get(graph) || graph.drawn)?.text) enqueue(graph, { text, still });
  };

  const sizes = new ResizeObserver((entries) => {
    for (const { target: graph } of entries) {
      const { drawn, clientWidth, clientHeight } = graph;
      if (drawn && !queue.has(graph) && (drawn.width !== clientWidth || drawn.height !== clientHeight)) enqueue(graph, drawn);
    }
  });

  bidlens.watchSize = function (graph) {
    sizes.observe(graph);
    return () => (sizes.unobserve(graph), queue.delete(graph), Plotly.purge(graph));
  };

  async function picture(address) {
    const image = new Image();
    image.src = address;
    await image.decode();
    return image;
  }

  // Copies the chart as it stands on the page: its words, its key and each of its figures.
  bidlens.local.image = function ({ block: name }) {
    const block = document.querySelector(`[data-block="${name}"]`);
    const frame = block.getBoundingClientRect();
    const canvas = Object.assign(document.createElement("canvas"), { width: 2 * frame.width, height: 2 * frame.height });
    const pen = canvas.getContext("2d");
    pen.scale(2, 2);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, frame.width, frame.height);
    pen.translate(-frame.x, -frame.y);
    pen.textBaseline = "middle";
    const walker = document.createTreeWalker(block, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
      const { currentNode: node } = walker;
      if (node.parentElement.closest(".js-plotly-plot, button")) continue;
      const style = getComputedStyle(node.parentElement);
      pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
      pen.fillStyle = node.parentElement.matches(".badge") ? style.backgroundColor : style.color;
      for (const word of node.data.matchAll(/[^\s-]+-?/g)) {
        const range = new Range();
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        const [box] = range.getClientRects();
        if (box) pen.fillText(word[0], box.x, box.y + box.height / 2);
      }
    }
    const drawn = [...block.querySelectorAll("img"), ...graphs(block)].map(async (part) => {
      const { x, y, width, height } = part.getBoundingClientRect();
      const address = part.src || (await Plotly.toImage(part, { width, height, scale: 2 }));
      pen.drawImage(await picture(address), x, y, width, height);
    });
    Promise.all(drawn).then(() => {
      Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: `bidlens-${name}.png` }).click();
    });
  };
})(window.bidlens);
