// AG Grid's community edition has no clipboard and no ranges, so both are done here. The server decides what any edit means.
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
const positionOf = (column) => (column?.getColDef?.().context ? Number(column.getColId().slice(1)) : -1);
const between = (a, b) => Array.from({ length: Math.abs(a - b) + 1 }, (_, i) => Math.min(a, b) + i);
// As spreadsheets do, so that a tab or a line break stays within its cell.
const quoted = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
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
  emits: ["ready", "enter", "fill", "paste", "part", "row", "open", "remove"],
  mounted() {
    this.rows = new Map();
    this.order = [];
    this.waiting = [];
    this.columns = [];
    this.api = createGrid(this.$el, {
      theme,
      columnDefs: [],
      defaultColDef: {
        cellDataType: false,
        suppressMovable: true,
        wrapHeaderText: true,
        autoHeaderHeight: true,
        cellClassRules: { ranged: ({ node, column }) => this.inRange(node.rowIndex, positionOf(column)) },
      },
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
      onCellFocused: (event) => {
        this.focus(this.api.getDisplayedRowAtIndex(event.rowIndex)?.data.key);
        this.select(event, this.extending);
      },
      onCellMouseOver: (event) => this.dragging && event.event.buttons === 1 && this.select(event, true),
      onSortChanged: () => this.setRange(),
      onFilterChanged: () => this.setRange(),
      onCellClicked: (event) => this.click(event),
      onCellKeyDown: (event) => event.event.key === "Enter" && this.open(event),
    });
    this.$el.addEventListener("mousedown", this.press, true);
    this.$el.addEventListener("keydown", this.key, true);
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
      if (order) this.setRange();
      this.order = order ?? this.order;
      this.api.setGridOption("rowData", this.order.map((key) => this.rows.get(key)));
      refocus?.();
      this.$el.style.setProperty("--rows", this.order.length);
      if (this.adding && order) this.$nextTick(() => this.startNew());
    },
    enter(data, context, position, text) {
      if (typeof text === "string" && this.range) return this.fill(() => text, position);
      if (typeof text !== "string" || text === data.cells[position][TEXT]) return;
      const shown = context.choices.find(([key]) => key === text)?.[1] ?? text;
      const row = { key: data.key, cells: (this.rows.get(data.key) ?? data).cells.with(position, [text, shown, "unsaved", ""]) };
      this.rows.set(data.key, row);
      setTimeout(() => {
        if (!this.api.isDestroyed() && this.rows.get(data.key) === row) this.api.getRowNode(`r${data.key}`)?.updateData(row);
      });
      this.$emit("enter", { row: data.key, column: context.key, text, version: this.version });
    },
    press(event) {
      this.extending = event.shiftKey;
      this.dragging = Boolean(event.target.closest(".ag-cell:not(.ag-cell-inline-editing)"));
      // A click on the cell that has the focus moves none, and still ends the range.
      if (!event.shiftKey && event.target.closest(".ag-cell-focus:not(.ag-cell-inline-editing)")) {
        const focus = this.api.getFocusedCell();
        if (focus) this.select(focus, false);
      }
    },
    key(event) {
      if (event.key === "Shift" || this.api.getEditingCells().length) return void (this.extending &&= event.key === "Shift");
      this.extending = event.shiftKey && /^(Arrow|Page|Home|End)/.test(event.key);
      const down = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "d";
      if (event.key === "Escape") this.setRange();
      if (!down && !(this.range && event.key === "Delete")) return;
      event.preventDefault();
      event.stopPropagation();
      const focus = this.api.getFocusedCell();
      if (down && !this.range && focus?.rowIndex > 0 && positionOf(focus.column) >= 0)
        this.setRange({ rows: [focus.rowIndex - 1, focus.rowIndex], columns: [positionOf(focus.column)] });
      if (this.range) this.fill((position) => (down ? this.topOf(position) : ""));
    },
    // A class that is only shown, as the baseline's is in a variant, is filled down too. An automatic number stays so.
    topOf(position) {
      const cell = this.cellAt(this.range.rows[0], position);
      const { choices } = this.columns[position];
      if (cell[TEXT] || !choices.length) return cell[TEXT];
      const lengths = cell[SHOWN].includes(" / ") ? cell[SHOWN].replace(/ [^\d/]\D*$/, "") : "";
      return choices.find(([, label]) => label === cell[SHOWN])?.[0] ?? lengths;
    },
    cellAt(rowIndex, position) {
      return this.api.getDisplayedRowAtIndex(rowIndex)?.data.cells[position] ?? BLANK;
    },
    select({ rowIndex, column }, extend) {
      const cell = { rowIndex, position: positionOf(column) };
      if (rowIndex == null || cell.position < 0) return;
      if (!extend || !this.anchor) this.anchor = cell;
      const range = { rows: between(this.anchor.rowIndex, rowIndex), columns: between(this.anchor.position, cell.position) };
      this.setRange(range.rows.length * range.columns.length > 1 ? range : undefined);
    },
    setRange(range) {
      if (!range && !this.range) return;
      this.range = range;
      this.api.refreshCells();
    },
    inRange(rowIndex, position) {
      const { rows, columns } = this.range ?? {};
      return Boolean(rows) && rowIndex >= rows[0] && rowIndex <= rows.at(-1) && columns.includes(position);
    },
    // What is typed in one column goes only to the columns like it: a class is no spatial probability.
    fill(textOf, typedIn) {
      const meaning = (position) => this.columns[position].help || this.columns[position].title;
      const like = (position) => typedIn === undefined || meaning(position) === meaning(typedIn);
      const fills = this.range.columns.filter(like).map((position) => {
        const text = textOf(position);
        const open = this.range.rows.map((index) => this.api.getDisplayedRowAtIndex(index)).filter((node) => node && !isNew(node));
        const changed = open.filter(({ data }) => !has(data.cells[position], "fixed") && data.cells[position][TEXT] !== text);
        return { column: this.columns[position].key, text, rows: changed.map(({ data }) => data.key) };
      });
      this.$emit("fill", { fills, version: this.version });
    },
    focus(row) {
      clearTimeout(this.resting);
      if (row !== undefined && row !== this.focused)
        this.resting = setTimeout(() => this.$emit("row", { row: (this.focused = row) }), 150);
    },
    click(event) {
      this.open(event);
      const edge = event.event.target.closest(".ag-cell")?.getBoundingClientRect().right;
      if (!this.range && event.colDef.context?.choices.length && edge - event.event.clientX < 26)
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
      if (inside && this.range && !/[\t\n]./s.test(text)) return this.fill(() => text.trim(), this.range.columns[0]);
      const corner = this.range && { rowIndex: this.range.rows[0], column: this.api.getColumn(`c${this.range.columns[0]}`) };
      const focus = inside ? (corner ?? this.api.getFocusedCell()) : null;
      const count = Math.min(text.split(/\r\n|\r|\n/).length, this.api.getDisplayedRowCount() - (focus?.rowIndex ?? 0));
      const rows = Array.from({ length: focus ? count : 0 }, (_, i) => this.api.getDisplayedRowAtIndex(focus.rowIndex + i).data.key);
      for (const part of text.match(new RegExp(`.{1,${PART}}`, "gsu"))) this.$emit("part", { text: part });
      this.$emit("paste", { rows, column: focus?.column.getColDef().context?.key ?? "", version: this.version });
    },
    copy(event) {
      const focus = this.api.getFocusedCell();
      if (!focus || !this.$el.contains(document.activeElement) || this.api.getEditingCells().length) return;
      const { rows, columns } = this.range ?? { rows: [focus.rowIndex], columns: [positionOf(focus.column)] };
      const copied = (cell) => cell[TEXT] || (has(cell, "unit") || cell[SHOWN] === "–" ? "" : cell[SHOWN]);
      const line = (row) => columns.map((position) => quoted(copied(this.cellAt(row, position)))).join("\t");
      event.clipboardData.setData("text/plain", rows.map(line).join("\n"));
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
