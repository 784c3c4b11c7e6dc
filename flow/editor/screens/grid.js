// AG Grid's community edition has no clipboard, so pasting is done here. The server decides what any edit means.
import { AllCommunityModule, ModuleRegistry, createGrid, themeBalham } from "nicegui-aggrid";

ModuleRegistry.registerModules([AllCommunityModule]);

const [TEXT, SHOWN, STYLE, NOTE] = [0, 1, 2, 3];
const BLANK = ["", "", "fixed", ""];
const PART = 100000; // NiceGUI's socket takes messages of up to 1 MB.
const collator = new Intl.Collator(undefined, { numeric: true });
const theme = themeBalham.withParams({
  accentColor: "#1f3a5f",
  fontFamily: "inherit",
  fontSize: 13,
  rowHeight: 30,
  headerBackgroundColor: "#eef1f5",
  headerTextColor: "#1c2530",
  columnBorder: true,
  oddRowBackgroundColor: "#fff",
  wrapperBorderRadius: 6,
});

const has = (cell, style) => cell[STYLE].split(" ").includes(style);
const isNew = (node) => has(node.data.cells[0], "new");
const amount = (cell) => Number(cell[TEXT] || cell[SHOWN].replace(/[^\d.,]/g, "").replace(",", ".")) || 0;

// A list opens for the mouse. After a typed letter it is a text, which is completed if only one choice starts so.
class CellEditor {
  init({ value, eventKey, choices, stopEditing, cellStartedEdit }) {
    const typed = eventKey?.length === 1;
    Object.assign(this, { choices, cellStartedEdit, start: value[TEXT], typed });
    if (choices.length && !typed) {
      const known = choices.some(([key]) => key === this.start) || !this.start;
      const options = [["", "–"], ...choices, ...(known ? [] : [[this.start, this.start]])];
      this.element = document.createElement("select");
      this.element.append(...options.map(([key, label]) => new Option(label, key)));
      this.element.addEventListener("change", () => stopEditing(true));
    } else {
      this.element = document.createElement("input");
      this.element.placeholder = value[SHOWN];
    }
    this.element.className = "cell-editor";
    this.element.value = typed ? eventKey : eventKey === "Backspace" ? "" : this.start;
  }
  getGui() {
    return this.element;
  }
  afterGuiAttached() {
    if (this.cellStartedEdit) this.focusIn();
    if (this.element.tagName === "SELECT" && navigator.userActivation?.isActive) this.element.showPicker?.();
  }
  focusIn() {
    this.element.focus();
    if (!this.typed) this.element.select?.();
  }
  getValue() {
    const text = this.element.value;
    const start = text.trim().toLowerCase();
    const fitting = this.typed && start ? this.choices.filter(([, label]) => label.toLowerCase().startsWith(start)) : [];
    return fitting.length === 1 ? fitting[0][0] : text;
  }
}

function definition(column, position, enter) {
  const cell = (data) => data?.cells[position] ?? BLANK;
  return {
    colId: `c${position}`,
    context: column,
    headerName: column.unit ? `${column.title} [${column.unit.replaceAll("/", "/\u200b")}]` : column.title,
    headerTooltip: column.help || undefined,
    initialWidth: column.width,
    pinned: column.is_pinned ? "left" : null,
    valueGetter: ({ data }) => cell(data),
    valueFormatter: ({ data }) => cell(data)[SHOWN],
    getQuickFilterText: ({ data }) => cell(data)[SHOWN],
    tooltipValueGetter: ({ data }) => cell(data)[NOTE] || undefined,
    comparator: column.is_number ? (a, b) => amount(a) - amount(b) : (a, b) => collator.compare(a[SHOWN], b[SHOWN]),
    cellClass: ({ data }) =>
      [...cell(data)[STYLE].split(" "), column.is_number && "n", column.choices.length && "choice"].filter(Boolean),
    editable: ({ data }) => !has(cell(data), "fixed"),
    // Unlike the grid's events this is called at once, so an edit is sent before the click that ended it.
    valueSetter: ({ data, newValue }) => void enter(data, column, position, newValue ?? "") || false,
    cellEditor: CellEditor,
    cellEditorParams: { choices: column.choices },
  };
}

function grouped(columns, enter) {
  const definitions = [];
  columns.map((column, position) => definition(column, position, enter)).forEach((each) => {
    const { group } = each.context;
    if (!group) return definitions.push(each);
    if (definitions.at(-1)?.groupId !== group) definitions.push({ groupId: group, headerName: group, children: [] });
    definitions.at(-1).children.push(each);
  });
  return definitions;
}

export default {
  template: '<div class="grid"></div>',
  props: { main: Boolean, selectable: Boolean, empty: String },
  emits: ["ready", "enter", "paste", "part", "row", "open", "remove"],
  mounted() {
    this.rows = new Map();
    this.order = [];
    this.waiting = [];
    this.columns = [];
    this.api = createGrid(this.$el, {
      theme,
      columnDefs: [],
      defaultColDef: { cellDataType: false, suppressMovable: true, wrapHeaderText: true, autoHeaderHeight: true },
      getRowId: ({ data }) => `r${data.key}`,
      suppressStartEditOnTab: true,
      animateRows: false,
      stopEditingWhenCellsLoseFocus: true,
      enterNavigatesVerticallyAfterEdit: true,
      tooltipShowDelay: 300,
      localeText: { noRowsToShow: this.empty, noMatchingRows: this.empty, loadingOoo: "…" },
      rowSelection: this.selectable
        ? { mode: "multiRow", selectAll: "filtered", hideDisabledCheckboxes: true, isRowSelectable: (node) => !isNew(node) }
        : undefined,
      selectionColumnDef: { pinned: "left", width: 34 },
      postSortRows: ({ nodes }) => nodes.sort((a, b) => isNew(a) - isNew(b)),
      onCellEditingStopped: () => this.show(),
      onCellFocused: ({ rowIndex }) => this.focus(this.api.getDisplayedRowAtIndex(rowIndex)?.data.key),
      onCellClicked: (event) => this.click(event),
      onCellKeyDown: (event) => event.event.key === "Enter" && this.open(event),
    });
    document.addEventListener("paste", this.paste);
    document.addEventListener("copy", this.copy);
    this.$emit("ready");
  },
  unmounted() {
    clearTimeout(this.resting);
    document.removeEventListener("paste", this.paste);
    document.removeEventListener("copy", this.copy);
    this.api.destroy();
  },
  methods: {
    // New columns would cut short what is being typed, and moved rows would take it to another object.
    show(message) {
      if (message) this.waiting.push(message);
      while (this.waiting.length && !this.api.isDestroyed()) {
        if (this.waiting[0].columns && this.api.getEditingCells().length) return;
        this.apply(this.waiting.shift());
      }
    },
    apply({ columns, order, rows, cells, version }) {
      let refocus;
      this.version = version;
      if (columns) {
        this.rows.clear();
        this.api.deselectAll();
        this.focused = undefined;
      }
      for (const [key, row] of rows) this.rows.set(key, { key, cells: row.map((index) => cells[index]) });
      if (columns && JSON.stringify(columns) !== JSON.stringify(this.columns)) {
        const names = columns.map((column) => column.key);
        const focus = this.api.getFocusedCell();
        const held = this.$el.contains(document.activeElement) && names.indexOf(focus?.column.getColDef().context?.key);
        this.columns = columns;
        this.api.setGridOption("columnDefs", []);
        this.api.setGridOption("columnDefs", grouped(columns, this.enter));
        if (held !== false && held >= 0) refocus = () => this.api.setFocusedCell(focus.rowIndex, `c${held}`);
      }
      this.order = order ?? this.order;
      this.api.setGridOption("rowData", this.order.map((key) => this.rows.get(key)));
      refocus?.();
      this.$el.style.setProperty("--rows", this.order.length);
      if (this.adding && order) this.$nextTick(() => this.startNew());
    },
    enter(data, context, position, text) {
      if (typeof text !== "string" || text === data.cells[position][TEXT]) return;
      const shown = context.choices.find(([key]) => key === text)?.[1] ?? text;
      const row = { key: data.key, cells: (this.rows.get(data.key) ?? data).cells.with(position, [text, shown, "unsaved", ""]) };
      this.rows.set(data.key, row);
      setTimeout(() => {
        if (!this.api.isDestroyed() && this.rows.get(data.key) === row) this.api.getRowNode(`r${data.key}`)?.updateData(row);
      });
      this.$emit("enter", { row: data.key, column: context.key, text, version: this.version });
    },
    focus(row) {
      clearTimeout(this.resting);
      if (row !== undefined && row !== this.focused)
        this.resting = setTimeout(() => this.$emit("row", { row: (this.focused = row) }), 150);
    },
    click(event) {
      this.open(event);
      const edge = event.event.target.closest(".ag-cell")?.getBoundingClientRect().right;
      if (event.colDef.context?.choices.length && edge - event.event.clientX < 26)
        this.api.startEditingCell({ rowIndex: event.rowIndex, colKey: event.column });
    },
    open({ data, colDef, value }) {
      if (colDef.context && has(value, "link")) this.$emit("open", { row: data.key, column: colDef.context.key });
    },
    paste(event) {
      const active = document.activeElement;
      const inside = this.$el.contains(active);
      const elsewhere = active.closest("input, textarea, .grid, .q-dialog");
      const text = event.clipboardData.getData("text/plain");
      if (!text || !(inside || (this.main && !elsewhere))) return;
      if (active.matches("input.cell-editor") && !/[\t\n]./s.test(text)) return;
      event.preventDefault();
      this.api.stopEditing(true);
      const focus = inside ? this.api.getFocusedCell() : null;
      const count = Math.min(text.split(/\r\n|\r|\n/).length, this.api.getDisplayedRowCount() - (focus?.rowIndex ?? 0));
      const rows = Array.from({ length: focus ? count : 0 }, (_, i) => this.api.getDisplayedRowAtIndex(focus.rowIndex + i).data.key);
      for (const part of text.match(new RegExp(`.{1,${PART}}`, "gsu"))) this.$emit("part", { text: part });
      this.$emit("paste", { rows, column: focus?.column.getColDef().context?.key ?? "", version: this.version });
    },
    copy(event) {
      const focus = this.api.getFocusedCell();
      if (!focus || !this.$el.contains(document.activeElement) || this.api.getEditingCells().length) return;
      const cell = this.api.getDisplayedRowAtIndex(focus.rowIndex).data.cells[Number(focus.column.getColId().slice(1))];
      event.clipboardData.setData("text/plain", cell?.[TEXT] || cell?.[SHOWN] || "");
      event.preventDefault();
    },
    filter(text) {
      this.api.deselectAll();
      this.api.setGridOption("quickFilterText", text);
    },
    remove() {
      this.$emit("remove", { rows: this.api.getSelectedRows().map((row) => row.key), version: this.version });
    },
    reveal(key) {
      const rowIndex = this.api.getRowNode(`r${key}`)?.rowIndex;
      if (rowIndex == null) return;
      this.api.ensureIndexVisible(rowIndex, "middle");
      this.api.setFocusedCell(rowIndex, "c0");
    },
    expectNew() {
      this.adding = true;
    },
    startNew() {
      this.adding = false;
      const rowIndex = this.api.getRowNode(`r${this.order.at(-2)}`)?.rowIndex;
      if (rowIndex == null) return;
      this.api.ensureIndexVisible(rowIndex);
      this.api.setFocusedCell(rowIndex, "c1");
    },
  },
};
