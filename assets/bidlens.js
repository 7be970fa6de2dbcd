// The page's side of the conversation with the server. The workspace is kept here, in the tab's
// own storage. Actions go out one batch at a time, so a late answer never replaces a newer one.
window.bidlens = window.bidlens || {};

(function (bidlens) {
  const STORAGE = "bidlens.workspace";
  const UNREACHABLE = "The server cannot be reached. Your work is safe, and the page keeps trying.";
  const root = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  let workspace = null;
  let waiting = [];
  let sent = null;
  let sliding = null; // the latest place of a slider, while the page works on an earlier one
  let slid = "";
  let sequence = 0;
  let restTimer = null;
  let messageTimer = null;
  let gridLoaded = false;

  // Actions that the browser carries out at once. One that returns true goes to the server too.
  bidlens.local = {};

  // A newcomer's first answer never holds the editor. Any later one may, and waits for its script.
  function loadGrid() {
    const held = document.getElementById("grid-script");
    if (!held) return;
    const script = Object.assign(document.createElement("script"), { src: held.dataset.src });
    script.onload = () => ((gridLoaded = true), send());
    script.onerror = () => {
      bidlens.say(UNREACHABLE);
      setTimeout(() => (script.replaceWith(held), loadGrid()), 2000);
    };
    held.replaceWith(script);
  }

  function send() {
    if (sliding && !sent && !workspace.blocked) [waiting, sliding] = [[...waiting, sliding], null];
    const isAsking = Boolean(sent || waiting.length || sliding || workspace?.in_brief);
    document.body.classList.toggle("asking", isAsking);
    if (!isAsking) document.dispatchEvent(new Event("bidlens:rest"));
    clearTimeout(restTimer);
    if (!sent && !waiting.length && workspace?.in_brief && !workspace.blocked) restTimer = setTimeout(bidlens.act, 300, { type: "redraw" });
    if (sent || !waiting.length) return;
    if (workspace && !gridLoaded) return loadGrid();
    [sent, waiting] = [waiting, []];
    // At the top of the page, a slider redraws the first screen. The rest follows once it stops.
    const in_brief = scrollY < 200 && sent.every(({ type }) => type === "slide" || (type === "finished" && workspace.in_brief));
    dash_clientside.set_props("inbox", { data: { workspace, in_brief, actions: sent, address: location.origin + root, sequence: ++sequence } });
  }

  bidlens.act = function (action) {
    const local = bidlens.local[action.type];
    if (local && !local(action)) return;
    if (action.type === "ask") scrollTo(0, 0); // the answer stands at the top
    waiting.push(action);
    send();
  };

  // In mid-drag each result is drawn before the next is asked for. The last place waits for nothing.
  bidlens.slide = function (action, isLast) {
    bidlens.slidAt = performance.now();
    if (slid !== JSON.stringify(action)) sliding = action;
    slid = JSON.stringify(action);
    if (isLast && sliding) [waiting, sliding] = [[...waiting.filter(({ drag }) => drag !== action.drag), sliding], null];
    send();
  };

  bidlens.say = function (words, lasting) {
    // An open dialog covers the page, so the message joins the top layer as a popover.
    const box = document.getElementById("message");
    box.popover = "manual";
    box.textContent = words;
    box.togglePopover(false);
    box.togglePopover(Boolean(words));
    clearTimeout(messageTimer);
    if (words && !lasting) messageTimer = setTimeout(() => bidlens.say(""), 5000 + 50 * words.length);
  };

  bidlens.local.copy = function () {
    // The newer clipboard interface is missing on the plain http of a room's own network.
    getSelection().selectAllChildren(document.getElementById("link"));
    bidlens.say(document.execCommand("copy") ? "The link is copied." : "Copy the selected link.");
  };

  bidlens.start = function () {
    try {
      workspace = JSON.parse(sessionStorage.getItem(STORAGE));
    } catch {
      workspace = null;
    }
    const query = new URLSearchParams(location.search);
    const open = { type: "open", tab: query.get("tab") || "", select: query.get("select") || "" };
    if (location.pathname.startsWith(root + "s/")) open.link = location.pathname.slice(root.length + 2);
    bidlens.highlight(open.select);
    setTimeout(() => bidlens.act(open));
  };

  // On a phone the tabs scroll sideways.
  let shownTab = null;
  function showOpenTab() {
    const bar = document.getElementById("tabs");
    const open = bar?.querySelector("[aria-selected=true]");
    if (!open || open.textContent === shownTab) return;
    shownTab = open.textContent;
    const [own, all] = [open, bar].map((element) => element.getBoundingClientRect());
    bar.scrollLeft += own.left - all.left - (all.width - own.width) / 2;
  }

  bidlens.receive = function (given) {
    if (given.message) bidlens.say(given.message);
    workspace = { ...given, message: "", go: "" };
    sent = null;
    try {
      sessionStorage.setItem(STORAGE, JSON.stringify(workspace));
    } catch {
      // Without storage the page still works; only a reload starts afresh.
    }
    const query = new URLSearchParams();
    if (workspace.tab !== "overview") query.set("tab", workspace.tab);
    if (workspace.selection) query.set("select", workspace.selection);
    const path = workspace.link ? `${root}s/${workspace.link}` : root;
    history.replaceState(null, "", query.size ? `${path}?${query}` : path);

    const page = document.body.classList;
    page.add("ready");
    if (!gridLoaded) setTimeout(loadGrid, 1500);
    page.toggle("busy", workspace.pending.length > 0);
    page.toggle("outdated", workspace.blocked);
    page.toggle("in-brief", workspace.in_brief);
    page.toggle("editing", workspace.editing !== null);
    const dialog = document.getElementById("dialog");
    if (!waiting.length) {
      bidlens.highlight(workspace.selection);
      if (workspace.dialog.name && !dialog.open) dialog.showModal();
      if (!workspace.dialog.name && dialog.open) dialog.close();
    }
    requestAnimationFrame(showOpenTab);
    if (given.go) location.assign(root + given.go);
    document.dispatchEvent(new CustomEvent("bidlens:workspace", { detail: workspace }));
    send();
  };

  bidlens.finish = function ({ failures }) {
    if (sent || workspace.pending.length) bidlens.act({ type: "finished", failures });
  };

  // Dash gives up on a request that fails. Keep trying instead, and say so.
  const plainFetch = window.fetch.bind(window);
  window.fetch = async function (address, options) {
    if (!String(address).includes("_dash-update-component")) return plainFetch(address, options);
    for (let attempt = 0; ; attempt++) {
      const response = await plainFetch(address, options).catch(() => null);
      if (response && response.status === 401) location.reload();
      if (response && response.status < 502) {
        if (attempt) bidlens.say("");
        if (!response.ok && options.body.includes('"inbox.data"')) {
          bidlens.say("The server could not do that. Your work is unchanged.");
          sent = null;
          send();
        }
        return response;
      }
      bidlens.say(UNREACHABLE, true);
      await new Promise((resume) => setTimeout(resume, Math.min(500 * (attempt + 1), 3000)));
    }
  };

  document.addEventListener("click", (event) => {
    const source = event.target.closest("[data-action]");
    if (source) bidlens.act(JSON.parse(source.dataset.action));
    else if (event.target.id === "dialog") bidlens.act({ type: "dialog" });
    else if (event.target.id === "message") bidlens.say("");
  });

  document.addEventListener("cancel", (event) => event.target.id === "dialog" && bidlens.act({ type: "dialog" }), true);

  document.addEventListener("keydown", (event) => {
    const typing = event.target.closest("input:not([type=range], [type=checkbox]), textarea");
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && !typing && (key === "z" || key === "y")) {
      event.preventDefault();
      bidlens.act({ type: key === "y" || event.shiftKey ? "redo" : "undo" });
    } else if (event.target.matches("[role=tab]") && (key === "arrowleft" || key === "arrowright")) {
      const tabs = [...document.querySelectorAll("#tabs [role=tab]")];
      const next = tabs.at((tabs.indexOf(event.target) + (key === "arrowleft" ? -1 : 1)) % tabs.length);
      next.focus();
      next.click();
    }
  });

  // Redrawing a region replaces its elements, so put the focus back on the one that had it.
  let focused = null;
  const identity = (element) =>
    [element.closest("[id]:not(input, select, textarea)")?.id, element.type, element.dataset.identity || element.getAttribute("aria-label") || element.dataset.action].join("|");
  document.addEventListener("focusin", (event) => (focused = { element: event.target, identity: identity(event.target) }));
  new MutationObserver(() => {
    if (!focused || focused.element.isConnected || !document.activeElement.matches("body, dialog")) return;
    const twin = [...document.querySelectorAll("button, select, input, textarea")].find((element) => identity(element) === focused.identity);
    if (twin) twin.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
})(window.bidlens);
