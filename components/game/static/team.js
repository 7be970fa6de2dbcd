// A team's phone: joining, offering and the result.
let drawn = "";

function field(name, input) {
  return make("label", { className: "field" }, name, input);
}

function joining(message) {
  say(message || "");
  Object.assign(session, { version: 0, closes: null });
  drawn = document.getElementById("who").textContent = "";
  const code = make("input", { value: session.code.toUpperCase(), required: true, maxLength: 12, autocapitalize: "characters", autocomplete: "off" });
  const name = make("input", { required: true, maxLength: 24, autocomplete: "off" });
  const onsubmit = trying(async () => {
    session.code = code.value.replace(/[^a-z0-9]/gi, "").toLowerCase() || "none";
    // This phone may have a seat in that game already.
    session.secret = remembered(`team.${session.code}`) || remembered(`team.${session.code}`, (await ask("join", { name: name.value })).secret);
    play();
  });
  show(
    make("h2", {}, "Join the market game"),
    make("form", { onsubmit }, field("Game code", code), field("Team name", name), make("button", { className: "button primary" }, "Join")),
    make("p", { className: "how" }, "No game yet? ", button("Host the ready game", hostReadyGame, "link")),
  );
}

function result({ heading, earned, place, plants, words: market }) {
  const rows = plants.map(({ name, ran, profit, why }) =>
    make("div", { className: "plant" }, make("strong", {}, `${name}: ${ran}`), make("strong", {}, profit), words(why, "how")),
  );
  return [words(heading, "how"), make("h2", {}, earned), words(place), ...rows, words(market, "how")];
}

function offering(view) {
  const boxes = view.plants.map(({ name, offer }) => make("input", { type: "number", step: "any", required: true, value: offer, label: `Offer for ${name}` }));
  const status = words(view.is_sent ? "Sent. You can change it until the round closes." : "", "sent");
  const onsubmit = trying(async () => {
    const offers = Object.fromEntries(view.plants.map(({ name }, index) => [name, boxes[index].valueAsNumber]));
    receive(await ask("offers", { round: view.round, offers }), draw);
    status.textContent = "Sent. You can change it until the round closes.";
  });
  const rows = view.plants.map(({ name, about }, index) =>
    make("div", { className: "plant" }, make("div", {}, make("strong", {}, name), words(about, "how")), boxes[index]),
  );
  const form = make("form", { onsubmit, oninput: () => (status.textContent = "") }, rows, make("button", { className: "button primary" }, "Send offers"), status);
  const before = view.result && make("details", {}, make("summary", {}, "The round before"), result(view.result));
  return [make("h2", {}, view.heading), words(view.rule), words(`${view.forecast} ${view.bounds}`, "forecast"), form, before];
}

function draw(view) {
  // Other teams' moves must not wipe what is being typed.
  const scene = JSON.stringify([view.phase, view.round, view.result?.heading]);
  if (scene === drawn) return;
  drawn = scene;
  say("");
  document.getElementById("who").textContent = view.team;
  if (view.phase === "open") return show(offering(view));
  if (view.phase === "lobby") {
    const aim = "You will own some power plants. In each round, offer a price for each. The team with the most profit wins.";
    return show(make("h2", {}, "You are in"), words(aim), words("Waiting for the first round…", "how"));
  }
  show(result(view.result), words(view.phase === "over" ? "That was the last round, unless one is added." : "Waiting for the next round…", "forecast"));
}

function play() {
  history.replaceState(null, "", `${root}play?code=${session.code}`);
  follow("team", draw, (message) => (remembered(`team.${session.code}`, ""), joining(message)));
}

session.secret = session.code && remembered(`team.${session.code}`);
if (session.secret) play();
else joining();
