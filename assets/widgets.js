// Native inputs and plain tables as Dash components. Native inputs suit phones, keyboards and
// screen readers, and a table as one component draws far faster than one for each cell.
(function (bidlens, widgets) {
  const make = (...parts) => React.createElement(...parts);

  function Control({ spec }) {
    const { kind, label, action, options, bounds, unit, error, hideLabel, columns } = spec;
    const hint = error || spec.hint;
    const [value, setValue] = React.useState(spec.value);
    const slider = React.useRef();
    const drag = React.useRef({ at: 0 });
    const latest = React.useRef();
    latest.current = spec;
    const id = React.useId();
    React.useEffect(() => void (drag.current.isAhead || setValue(spec.value)), [spec]);
    const send = (given) => bidlens.act({ ...action, value: given });
    const shared = { id, "data-identity": JSON.stringify(action), "aria-invalid": Boolean(error), "aria-describedby": hint ? `${id}-hint` : undefined };

    // A drag, or a quick run of keys, is one step to undo. It keeps the columns that it began with.
    function move(given, isLast) {
      const now = performance.now(), { at, isHeld } = drag.current;
      if (!at || (!isHeld && now - at > 700)) drag.current.action = { ...latest.current.action, drag: `${id}${now}` };
      Object.assign(drag.current, { at: now, isAhead: true });
      bidlens.slide({ ...drag.current.action, value: Number(given) }, isLast);
    }

    // React reports every step of a drag. The browser's own change event comes when it ends.
    React.useEffect(() => {
      if (!slider.current) return;
      const listening = new AbortController(), on = (target, type, handle) => target.addEventListener(type, handle, { signal: listening.signal });
      on(slider.current, "change", ({ target }) => (setValue(target.value), move(target.value, true)));
      for (const type of ["pointerup", "pointercancel"]) {
        on(window, type, () => {
          if (!drag.current.isHeld) return;
          // A drag that ends where it began has no change event.
          if (drag.current.at) move(slider.current.value, true);
          drag.current.isHeld = false;
        });
      }
      on(document, "bidlens:rest", () => {
        if (drag.current.isHeld || !drag.current.isAhead) return;
        drag.current.isAhead = false;
        requestAnimationFrame(() => drag.current.isAhead || setValue(latest.current.value));
      });
      return () => listening.abort();
    }, [kind]);

    function typed(tag, isNumber) {
      const commit = ({ target }) => {
        if (target.validity.badInput) return bidlens.say(`${label}: expected a number.`);
        if (target.value === String(spec.value ?? "") || target.dataset.sent === target.value) return;
        target.dataset.sent = target.value;
        send(isNumber ? (target.value === "" ? null : Number(target.value)) : target.value);
      };
      return make(tag, {
        ...shared,
        ...(isNumber && { type: "number", step: "any", placeholder: "none" }),
        value: value ?? "",
        onChange: ({ target }) => (delete target.dataset.sent, setValue(target.value)),
        onBlur: commit,
        onKeyDown: (event) => event.key === "Enter" && tag === "input" && commit(event),
      });
    }

    const name = make("label", { htmlFor: id, className: hideLabel ? "unseen" : undefined }, label);
    const badges = columns.map((index) => make("span", { key: index, className: `badge column-${index}` }, "ABCD"[index]));
    const help = hint ? make("small", { id: `${id}-hint`, className: error ? "wrong" : undefined }, hint) : null;
    const frame = (...parts) => make("div", { className: `control ${kind}` }, ...parts, help);
    if (kind === "checkbox") {
      const onChange = ({ target }) => (setValue(target.checked), send(target.checked));
      return frame(make("input", { ...shared, type: "checkbox", checked: Boolean(value), onChange }), name);
    }
    if (kind === "select") {
      const onChange = ({ target }) => {
        const [chosen] = options.find(([key]) => String(key) === target.value);
        if (!hideLabel || spec.value !== "") setValue(chosen);
        send(chosen);
      };
      const items = [...new Set(options.map((option) => option[2]))].map((group) => {
        const own = options.filter((option) => option[2] === group).map(([key, words]) => make("option", { key, value: key }, words));
        return group ? make("optgroup", { key: group, label: group }, own) : own;
      });
      return frame(name, make("select", { ...shared, value, onChange }, items));
    }
    if (kind === "text" || kind === "textarea") return frame(name, typed(kind === "text" ? "input" : kind, false));
    const box = make("span", { className: "amount" }, typed("input", true), unit ? make("span", null, unit) : null);
    if (kind === "number") return frame(name, box);
    const [min, max, step] = bounds;
    const range = make("input", {
      ref: slider, type: "range", min, max, step, value: value === null || value === "" ? max : value,
      "aria-label": `Slider: ${label}`, "data-identity": shared["data-identity"],
      onPointerDown: () => (drag.current = { ...drag.current, at: 0, isHeld: true }),
      onChange: ({ target }) => (setValue(target.value), move(target.value, false)),
    });
    const moves = columns.length ? make("span", { className: "moves" }, make("span", { className: "unseen" }, "Moves column"), badges) : null;
    return frame(name, box, make("div", { className: "track" }, range, moves));
  }

  function Table({ spec: { label, headings, rows, numeric, more } }) {
    const cells = (tag, texts) =>
      texts.map((text, key) => make(tag, { key, className: numeric[key] ? "numeric" : text.length > 44 ? "long" : undefined }, text));
    const body = rows.map((row, key) => make("tr", { key }, cells("td", row)));
    const table = make("table", null, make("thead", null, make("tr", null, cells("th", headings))), make("tbody", null, body));
    const rest = more ? make("p", { className: "how" }, `${more.toLocaleString("en")} more rows are in the download.`) : null;
    return make("div", { className: "data-table", tabIndex: 0, role: "group", "aria-label": label }, table, rest);
  }

  function FilePicker({ spec: { label, action, mostBytes } }) {
    const encode = (file) =>
      new Promise((resolve, reject) => {
        const reader = new FileReader();
        reader.onload = () => resolve([file.name, reader.result.split(",")[1] || ""]);
        reader.onerror = reject;
        reader.readAsDataURL(file);
      });
    async function onChange({ target }) {
      const files = [...target.files];
      if (files.reduce((sum, file) => sum + file.size, 0) > mostBytes) {
        bidlens.say(`That is more than ${mostBytes / 1e6} MB, which is the limit here.`);
      } else if (files.length) {
        await Promise.all(files.map(encode)).then(
          (encoded) => bidlens.act({ ...action, files: encoded }),
          () => bidlens.say("The browser could not read that file."),
        );
      }
      target.value = "";
    }
    return make("label", { className: "file-picker" }, make("input", { type: "file", multiple: true, onChange }), label);
  }

  Object.assign(widgets, { Control, Table, FilePicker });
})(window.bidlens, window.bidlens_widgets);
