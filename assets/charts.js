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

  new MutationObserver(() => {
    for (const graph of graphs(document).filter((found) => !watched.has(found))) {
      watched.add(graph);
      graph.on("plotly_click", choose);
      graph.on("plotly_afterplot", () => paint(graph));
      paint(graph);
    }
  }).observe(document.body, { childList: true, subtree: true });

  // The first chart of a tab reaches the screen before the others are drawn for the first time.
  document.addEventListener("DOMContentLoaded", () => {
    const draw = Plotly.react;
    Plotly.react = async function (graph, ...figure) {
      const first = document.querySelector(".panels");
      if (!graph.data && !first?.contains(graph)) {
        await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
      }
      return draw(graph, ...figure);
    };
  });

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
