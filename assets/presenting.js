// The presenter's view: full screen, and arrow keys that move through the charts of every tab.
(function (bidlens) {
  const presenting = () => document.body.classList.contains("presenting");

  document.addEventListener("bidlens:workspace", ({ detail }) => {
    document.body.classList.toggle("presenting", detail.slide !== null);
    document.title = detail.sheet.title ? `${detail.sheet.title} · Bidlens` : "Bidlens";
  });

  bidlens.local.present = function ({ slide }) {
    if (slide === null && document.fullscreenElement) document.exitFullscreen();
    if (slide !== null && !presenting()) document.documentElement.requestFullscreen?.().catch(() => {});
    return true;
  };

  bidlens.local.step = function ({ by }) {
    const { place = 0, slides = 1 } = document.querySelector(".slide")?.dataset || {};
    const slide = Number(place) + by;
    if (slide >= 0 && slide < slides) return bidlens.act({ type: "present", slide });
    const tabs = [...document.querySelectorAll("#tabs [role=tab]")];
    const next = tabs[tabs.findIndex((tab) => tab.ariaSelected === "true") + by];
    if (next) bidlens.act({ type: "present", slide: by > 0 ? 0 : -1, tab: JSON.parse(next.dataset.action).name });
  };

  // A dragged slider gives the arrow keys back, and a clicker's keys never move it.
  document.addEventListener("pointerup", ({ target }) => presenting() && target.type === "range" && target.blur());

  document.addEventListener("keydown", (event) => {
    const isClicker = event.target.type === "range" && ["PageDown", "PageUp", "Escape"].includes(event.key);
    if (!presenting() || (event.target.closest("input, select, textarea, dialog") && !isClicker)) return;
    if (isClicker) event.preventDefault();
    const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
    if (by) bidlens.act({ type: "step", by });
    if (event.key === "Escape") bidlens.act({ type: "present", slide: null });
  });
})(window.bidlens);
