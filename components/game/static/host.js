// The facilitator's screen, which the projector shows. It holds no sealed offer.
let door = null;
let latest = null;
let isDebrief = false;
let isPlanning = false;
let seconds = 90;

const steer = (move, fields) => trying(async () => receive(await ask(move, fields()), draw));

function chart(figure) {
  const element = make("div", { className: "chart", role: "img", label: "A chart of the figures beside it" });
  const size = parseFloat(getComputedStyle(document.documentElement).fontSize) * 0.8;
  const { height, ...layout } = figure.layout;
  for (const axis of [layout.xaxis, layout.yaxis]) axis.title.font.size = size;
  const look = { font: { ...layout.font, size }, showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" } };
  requestAnimationFrame(() => element.isConnected && Plotly.newPlot(element, figure.data, { ...layout, ...look }, { displayModeBar: false, responsive: true }));
  return element;
}

function table(headings, rows, firstNumber) {
  const cells = (tag, row) => make("tr", {}, row.map((cell, index) => make(tag, { className: index >= firstNumber ? "numeric" : "" }, cell)));
  const body = make("tbody", {}, rows.map((row) => cells("td", row)));
  return make("div", { className: "data-table", tabIndex: 0 }, make("table", {}, make("thead", {}, cells("th", headings)), body));
}

function choice(label, options, chosen, choose) {
  const items = options.map(([value, text]) => make("option", { selected: value === chosen }, text));
  return make("select", { label, onchange: ({ target }) => choose(options[target.selectedIndex][0]) }, items);
}

function entrance() {
  const warning = door.only_here && words("Only this computer can open this address. For a room, start Bidlens with --host 0.0.0.0 and open it by its network address.", "how");
  return make("section", { className: "door" }, make("img", { src: door.picture, alt: "QR code to join" }), make("a", { href: `${door.address}?code=${session.code}`, target: "_blank" }, door.address), make("p", { id: "code" }, session.code.toUpperCase()), warning);
}

function teams(view) {
  const chips = view.teams.map(({ name, is_sent }) => {
    const remove = button("×", () => confirm(`Remove ${name}? The computer takes its seat.`) && steer("remove", () => ({ name }))(), "quiet");
    remove.setAttribute("aria-label", `Remove ${name}`);
    return make("li", { className: is_sent ? "is-sent" : "" }, is_sent && "✓ ", name, remove);
  });
  return make("ul", { className: `teams${chips.length > 24 ? " many" : ""}` }, chips);
}

function script(view) {
  const plan = (round, change) => steer("plan", () => ({ ...round, ...change }))();
  const rows = view.coming.map((round) =>
    make("div", { className: "planned" }, `Round ${round.round}`,
      choice(`Market of round ${round.round}`, view.markets.map((title, index) => [index, title]), round.market, (market) => plan(round, { market })),
      choice(`Rule of round ${round.round}`, view.rules, round.rule, (rule) => plan(round, { rule }))),
  );
  const add = button("Add a round", () => plan(view.last, { round: view.last.round + 1 }));
  return make("section", {}, make("h2", {}, "The rounds to come"), rows, make("div", {}, add));
}

function controls(view) {
  const toggle = (change) => () => (change(), draw(latest));
  const timers = [[null, "No timer"], [60, "1 minute"], [90, "90 seconds"], [120, "2 minutes"], [180, "3 minutes"]];
  const round = view.round;
  const next = view.phase === "open"
    ? [button(`Close round ${round}`, steer("close", () => ({ round })), "primary")]
    : view.phase !== "over" && [
        button(`Open round ${round}`, steer("open", () => ((isDebrief = isPlanning = false), { round, seconds })), "primary"),
        choice("Timer", timers, seconds, (chosen) => (seconds = chosen)),
      ];
  return make("nav", { className: "row" }, next,
    button(isPlanning ? "Done" : "Change the rounds", toggle(() => (isPlanning = !isPlanning))),
    view.result && button(isDebrief ? "Back to the round" : "Debrief", toggle(() => ((isDebrief = !isDebrief), (isPlanning = false))), view.phase === "over" && !isDebrief ? "primary" : ""),
    view.result && isDebrief && button("Download the workbook", download),
    view.can_be_ready && button("Use the ready game instead", steer("ready", () => ({}))),
    make("a", { href: root, className: "leave" }, "To the dashboard"));
}

const download = trying(async () => {
  const content = await (await request(`${session.code}/workbook`)).blob();
  make("a", { href: URL.createObjectURL(content), download: "bidlens-game.xlsx" }).click();
});

async function debrief(view) {
  const { finding, how, figure, headings, rows } = await ask("debrief");
  if (!isDebrief || view !== latest) return;
  const opener = (round) => button("Open", trying(async () => location.assign(root + (await ask("link", { round })).go)), "link");
  const lines = rows.map((row, index) => [...row, opener(index + 1)]);
  const stage = make("div", { className: "stage debrief" }, chart(figure), make("section", {}, table([...headings, "Details"], lines, 3), words(how, "how")));
  show(make("h2", {}, finding), stage, controls(view));
}

function lobby(view) {
  const room = `There is room for ${view.room} teams. The computer plays the seats that stay empty.`;
  const count = make("h3", {}, `${view.teams.length} ${view.teams.length === 1 ? "team has" : "teams have"} joined`);
  return [make("h2", {}, `Scan to play: ${view.title}`), make("div", { className: "stage" }, make("section", {}, words(room), count, teams(view), words(view.notes.join(" "), "how")), entrance())];
}

function bidding(view) {
  const sent = view.teams.filter((team) => team.is_sent).length;
  const count = make("h3", {}, `Offers are in from ${sent} of ${view.teams.length}`);
  const computers = view.computers > 0 && words(`The computer plays ${view.computers} more. A team that is late keeps its last offers.`, "how");
  return [make("h2", {}, view.heading), make("div", { className: "stage" }, make("section", {}, words(view.rule), words(view.forecast, "forecast"), count, teams(view), computers), entrance())];
}

function outcome({ heading, words: text, figure, standings, currency }) {
  const rows = standings.map(({ place, name, mark_up, last, total }) => [`${place}. ${name}`, mark_up, last, total]);
  return [make("h2", {}, heading), words(text), make("div", { className: "stage" }, chart(figure), table(["Team", "Mark\u2011up", `Profit (${currency})`, "In all"], rows, 1))];
}

function draw(view) {
  latest = view;
  document.getElementById("who").textContent = `Join with the code ${session.code.toUpperCase()}`;
  if (isPlanning) return show(make("div", { className: "stage" }, script(view)), controls(view));
  if (isDebrief && view.result) return trying(() => debrief(view))();
  show(view.phase === "lobby" ? lobby(view) : view.phase === "open" ? bidding(view) : outcome(view.result), controls(view));
}

function shut(message) {
  show(make("h2", {}, "This game cannot be opened here"), words(message), make("div", {}, button("Host the ready game", hostReadyGame, "primary")));
}

// The secret leaves the address bar at once, since the room can read that.
session.secret = remembered(`host.${session.code}`, location.hash.slice(1) || undefined);
history.replaceState(null, "", location.pathname + location.search);
(async function start() {
  try {
    session.code ||= "none";
    door = await ask("door", { origin: location.origin });
    say("");
    follow("host", draw, shut);
  } catch (error) {
    if (error.status === 403 || error.status === 404) return shut(error.message);
    say(error.message);
    setTimeout(start, 2000);
  }
})();
