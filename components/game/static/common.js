// What both of the game's screens share: asking the server, following the game, and making elements.
const root = document.body.dataset.root;
const UNREACHABLE = "The server cannot be reached. Nothing is lost, and this screen keeps trying.";
const session = { code: (new URLSearchParams(location.search).get("code") || "").toLowerCase(), secret: "", version: 0, closes: null };

// Text only ever becomes text nodes, so a team's name cannot become markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  if (properties?.label) element.setAttribute("aria-label", properties.label);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

const words = (text, className = "") => make("p", { className }, text);
const button = (text, onclick, look = "") => make("button", { type: "button", className: `button ${look}`, onclick }, text);
const show = (...parts) => document.querySelector("main").replaceChildren(...parts.flat().filter(Boolean));
const say = (text) => (document.getElementById("message").textContent = text);

function remembered(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(`bidlens.${name}`, value);
    return localStorage.getItem(`bidlens.${name}`) || "";
  } catch {
    return value || ""; // without storage the game goes on, but a reload loses the seat
  }
}

async function request(path, fields) {
  const headers = { Authorization: `Bearer ${session.secret}`, "Content-Type": "application/json" };
  const options = { headers, signal: AbortSignal.timeout?.(20000), ...(fields && { method: "POST", body: JSON.stringify(fields) }) };
  const response = await fetch(`${root}play/api/${path}`, options).catch(() => null);
  if (response?.status === 401) location.reload();
  if (response?.ok) return response;
  const { error } = (await response?.json().catch(() => ({}))) || {};
  throw Object.assign(new Error(error || UNREACHABLE), { status: error ? response.status : 0 });
}

const ask = async (move, fields) => (await request(`${encodeURIComponent(session.code)}/${move}`, fields)).json();

// A handler that shows what went wrong, and clears an old message when all goes well.
const trying = (work) => async (event) => {
  event?.preventDefault();
  try {
    await work(event);
    say("");
  } catch (error) {
    say(error.message);
  }
};

function receive(view, draw) {
  if (view.version < session.version) return;
  session.closes = view.seconds_left === null ? null : Date.now() + 1000 * view.seconds_left;
  session.version = view.version;
  if (view.phase) draw(view);
}

async function follow(role, draw, onRefusal) {
  try {
    receive(await ask(`${role}?seen=${session.version}`), draw);
    if (document.getElementById("message").textContent === UNREACHABLE) say("");
  } catch (error) {
    if (error.status === 403 || error.status === 404) return onRefusal(error.message);
    say(error.status ? error.message : UNREACHABLE);
  }
  setTimeout(() => follow(role, draw, onRefusal), 800);
}

setInterval(() => {
  const left = Math.max(Math.ceil((session.closes - Date.now()) / 1000), 0);
  document.getElementById("clock").textContent = session.closes ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "";
}, 250);

const hostReadyGame = trying(async () => location.assign(root + (await (await request("new", {})).json()).go));
