// A region of the page, drawn from Dash's description of its children. React keeps the elements
// that stay, so a slider survives a redraw in mid-drag and a chart is patched in place.
(function (bidlens, widgets) {
  function build(node) {
    if (node === null || typeof node !== "object") return node;
    if (Array.isArray(node)) return React.createElement(React.Fragment, null, ...node.map(build));
    const { children, ...props } = node.props;
    if (node.namespace === "bidlens_widgets") return React.createElement(widgets[node.type], { ...props, key: props.spec.label });
    const inside = children === null || children === undefined ? [] : [children].flat().map(build);
    return React.createElement(node.type.toLowerCase(), props, ...inside);
  }

  widgets.Region = function ({ id, spec, tag, attributes }) {
    const rest = React.useRef();
    if (id !== "results" || !Array.isArray(spec)) return React.createElement(tag, { id, ...attributes }, build(spec ?? null));
    // The results are a first screen and the rest, which may be left as it is while a slider moves.
    if (spec[1] !== "as it is") rest.current = build(spec[1]);
    return React.createElement(tag, { id, ...attributes }, build(spec[0]), rest.current);
  };

  widgets.Plot = function ({ spec: { figure, height, still } }) {
    const element = React.useRef();
    React.useEffect(() => bidlens.draw(element.current, figure, still), [figure]);
    React.useEffect(() => bidlens.watchSize(element.current), []);
    return React.createElement("div", { ref: element, className: "plot", style: { height } });
  };
})((window.bidlens = window.bidlens || {}), (window.bidlens_widgets = window.bidlens_widgets || {}));
