// The table editor: edits, pasting and ticked rows become actions.
(function (bidlens) {
  let place = null;
  let revealed = "";
  const grid = () => dash_ag_grid.getApi("grid");

  window.dashAgGridFunctions = {
    cellChanged: ({ data, colDef, newValue }) =>
      bidlens.act({ type: "cell", ...place, row: data.row - 1, name: colDef.field, value: newValue ?? null }),
  };

  bidlens.showRows = async function (content) {
    place = content && { column: content.column, table: content.table };
    if (!content) return;
    const api = await dash_ag_grid.getApiAsync("grid").catch(() => null);
    if (!api || content.table !== place?.table) return;
    dash_clientside.set_props("grid", { rowData: content.rowData, columnDefs: content.columnDefs });
    const wanted = `${content.table} ${content.reveal}`;
    if (wanted === revealed || content.reveal >= content.rowData.length) return;
    revealed = wanted;
    setTimeout(() => api.isDestroyed() || api.ensureIndexVisible(content.reveal), 50);
  };

  bidlens.local.remove_rows = function (action) {
    action.rows = grid().getSelectedRows().map((data) => data.row - 1);
    grid().deselectAll();
    if (!action.rows.length) bidlens.say("Tick the rows to remove first.");
    return action.rows.length > 0;
  };

  // Pasted profiles stay in their box until the server has read them.
  const pasted = () => document.getElementById("pasted-profiles");
  let sentText = null;

  bidlens.local.paste_profiles = function (action) {
    action.value = sentText = pasted().value;
    if (!sentText.trim()) bidlens.say("Paste a table or a column of numbers into the box first.");
    return Boolean(sentText.trim());
  };

  bidlens.local.upload_profiles = () => ((sentText = null), true);

  document.addEventListener("bidlens:workspace", ({ detail: { dialog } }) => {
    if (dialog.table !== "profiles") return;
    if (dialog.was_read && pasted()?.value === sentText) (pasted().value = ""), (sentText = null);
    setTimeout(() => {
      const list = document.querySelector(".profile-list");
      const chosen = list?.querySelector("[aria-current=true]")?.closest("tr");
      const top = chosen?.offsetTop - list?.scrollTop;
      if (top < 0 || top > list?.clientHeight - chosen?.offsetHeight) list.scrollTop = chosen.offsetTop - list.clientHeight / 2;
      document.querySelector(".editor-sheet .note")?.scrollIntoView({ block: "nearest" });
    }, 50);
  });

  // The grid's own clipboard is a paid feature.
  document.addEventListener("paste", (event) => {
    const value = event.clipboardData.getData("text/plain");
    const active = document.activeElement;
    if (!place || !value || active.matches("textarea")) return;
    if (active.matches("input[type=text]") && !/[\t\n]/.test(value.trim())) return;
    event.preventDefault();
    const api = grid();
    api.stopEditing(true);
    const cell = api.getFocusedCell();
    const target = cell && { row: api.getDisplayedRowAtIndex(cell.rowIndex).data.row - 1 };
    if (cell?.column.getColDef().editable) target.name = cell.column.getColId();
    bidlens.act({ type: "paste", ...place, ...target, value });
  });

  // Escape ends the editing of a cell. It must not close the dialog as well.
  document.addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "Escape" || !event.target.closest("#grid-frame") || !grid().getEditingCells().length) return;
      event.preventDefault();
      grid().stopEditing(true);
    },
    true,
  );
})(window.bidlens);
