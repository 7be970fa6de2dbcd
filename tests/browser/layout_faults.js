// Lists what is wrong with the page as it is drawn: sideways scrolling, and labels that are cut or collide.
() => {
  const faults = [];
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const graph of document.querySelectorAll("#results .js-plotly-plot")) {
    const name = graph.closest("[data-block]").dataset.block;
    const frame = graph.getBoundingClientRect();
    const labels = [...graph.querySelectorAll("text")]
      .filter((text) => text.textContent.trim() && getComputedStyle(text).opacity !== "0")
      .map((text) => [text.textContent.trim(), text.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    if (!graph.querySelector(".point, .js-line, .sankey-link, .hm image")) faults.push(`${name} is empty`);
    labels.forEach(([words, box], index) => {
      const beyond = Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top, box.bottom - frame.bottom);
      if (beyond > 2) faults.push(`${name}: “${words}” is cut`);
      for (const [otherWords, other] of labels.slice(0, index)) {
        const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
        const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
        // A text's box is taller than its letters.
        if (across > 3 && down > 4) faults.push(`${name}: “${words}” covers “${otherWords}”`);
      }
    });
  }
  for (const part of document.querySelectorAll(".card, .figures, .block, header")) {
    if (part.scrollWidth > part.clientWidth + 1) faults.push(`${part.dataset.block || part.className} overflows`);
  }
  return faults;
}
