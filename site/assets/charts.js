// Turns the pictures of a page into charts that fit its width, with menus, tooltips, links and downloads.
// Every number and word comes ready from flow/report/charts/embed.py; nothing is computed here.
"use strict";
(() => {
  if (!window.vegaEmbed) return;
  const NARROW = 520;
  const DOWNLOAD_WIDTH = 720;

  function element(name, properties, ...children) {
    const made = Object.assign(document.createElement(name), properties);
    made.append(...children);
    return made;
  }

  const tip = element("div", { className: "chart-tip", hidden: true, ariaHidden: "true" });
  document.body.append(tip);
  addEventListener("scroll", () => (tip.hidden = true), { passive: true });

  function showTip(event, view, row, hint) {
    const cells = view.cells[row];
    const lines = cells.map(([, text], i) => element("div", {}, view.columns[i + 1], element("b", {}, text)));
    tip.replaceChildren(element("b", {}, view.datasets.rows[row].label), ...lines);
    if (cells[0][2]) tip.append(element("small", {}, hint));
    tip.hidden = false;
    const room = document.documentElement;
    const below = event.clientY + 16 + tip.offsetHeight < room.clientHeight;
    tip.style.left = `${Math.max(8, Math.min(event.clientX + 12, room.clientWidth - tip.offsetWidth - 8))}px`;
    tip.style.top = `${Math.max(0, below ? event.clientY + 16 : event.clientY - tip.offsetHeight - 12)}px`;
  }

  // An SVG file cannot hold a control character.
  const printable = (_key, value) =>
    typeof value === "string" ? value.replace(/[\x00-\x1f\x7f\ufffe\uffff]/g, " ") : value;

  function embed(holder, content, view, width, more = {}) {
    const parts = { ...content.specs[view.spec], datasets: view.datasets, height: view.height, width, ...more };
    const spec = JSON.parse(JSON.stringify(parts), printable);
    if (width < NARROW) Object.assign(spec.config.legend, { columns: 2, layout: { top: { direction: "vertical" } } });
    // Vega-Embed's own menu leads to an editor on the internet.
    return vegaEmbed(holder, spec, { actions: false, tooltip: false, defaultStyle: false, hover: false, renderer: "svg" });
  }

  function wrapped(text, length) {
    return text.match(new RegExp(`\\S.{0,${length - 1}}(?=\\s|$)|\\S{${length}}`, "g")) ?? [];
  }

  function csv(content, view) {
    // A spreadsheet would run a name that starts like a formula.
    const quoted = (text) => `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
    const mark = content.mark ? [quoted(content.mark)] : [];
    const rows = view.datasets.rows.map(({ label }, i) => [quoted(label), ...view.cells[i].map(([value]) => value)]);
    return "\ufeff" + [view.columns.map(quoted), ...rows].map((row) => [...row, ...mark].join(",") + "\r\n").join("");
  }

  async function file(content, view, format) {
    if (format === "csv") return new Blob([csv(content, view)], { type: "text/csv" });
    const subtitle = [content.mark, content.project, view.caption].flatMap((text) => wrapped(text ?? "", 110));
    const title = { text: wrapped(view.title, 85), subtitle };
    const paper = { title, background: "white", padding: 16 };
    const drawn = await embed(element("div", {}), content, view, DOWNLOAD_WIDTH, paper);
    try {
      if (format === "svg") return new Blob([await drawn.view.toSVG()], { type: "image/svg+xml" });
      const canvas = await drawn.view.toCanvas(2);
      return await new Promise((resolve) => canvas.toBlob(resolve));
    } finally {
      drawn.finalize();
    }
  }

  function fillTable(table, view) {
    const headings = view.columns.map((text, i) => element("th", { scope: "col", className: i ? "n" : "" }, text));
    const cell = ([, text, href]) =>
      element("td", { className: "n" }, href ? element("a", { className: "value", href }, text) : text);
    const line = ({ label }, i) => element("tr", {}, element("th", { scope: "row" }, label), ...view.cells[i].map(cell));
    table.tHead.rows[0].replaceChildren(...headings);
    table.tBodies[0].replaceChildren(...view.datasets.rows.map(line));
  }

  function enliven(figure) {
    const content = JSON.parse(figure.querySelector("script").textContent);
    const part = (selector) => figure.querySelector(selector);
    const [picture, menus] = [part(".picture"), [...figure.querySelectorAll("select")]];
    let view, drawn, width, touched;
    let turn = Promise.resolve();

    const viewAt = (changed, option) =>
      content.choices[menus.reduce((sum, menu) => sum * menu.length + (menu === changed ? option : menu.selectedIndex), 0)];

    async function draw() {
      if (!view) return;
      const shown = view;
      const holder = element("div", { ariaHidden: "true" });
      const next = await embed(holder, content, shown, width);
      const rowOf = (item) => item?.datum?.row;
      next.view.addEventListener("pointermove", (event, item) => {
        const row = rowOf(item);
        holder.style.cursor = shown.cells[row]?.[0][2] ? "pointer" : "";
        if (row === undefined) tip.hidden = true;
        else showTip(event, shown, row, figure.dataset.hint);
      });
      // A finger cannot hover, so its first tap shows the numbers and its second follows the link.
      next.view.addEventListener("click", (event, item) => {
        const row = rowOf(item);
        const first = event.pointerType === "touch" && touched !== row;
        touched = row;
        if (row === undefined) tip.hidden = true;
        else if (first) showTip(event, shown, row, figure.dataset.hint);
        else if (shown.cells[row][0][2]) location.href = shown.cells[row][0][2];
      });
      drawn?.finalize();
      drawn = next;
      picture.replaceChildren(holder);
      figure.dataset.drawn = shown.name;
    }

    function redraw() {
      turn = turn.then(draw).catch(console.error);
    }

    function choose() {
      view = content.views[viewAt()];
      touched = undefined;
      for (const menu of menus) menu.disabled = [...menu.options].every((_, i) => viewAt(menu, i) === viewAt());
      for (const selector of [".picture", ".downloads", "details"]) part(selector).hidden = !view;
      part("figcaption b").textContent = view?.title ?? "";
      part("figcaption span").textContent = view?.caption ?? figure.dataset.nothing;
      if (view && menus.length) fillTable(part("table"), view);
    }

    for (const menu of menus) {
      menu.addEventListener("change", () => {
        choose();
        redraw();
      });
    }
    part(".downloads").addEventListener("click", async ({ target }) => {
      if (!target.matches("button")) return;
      const href = URL.createObjectURL(await file(content, view, target.value));
      element("a", { href, download: `${view.name}.${target.value}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    });
    picture.addEventListener("pointerleave", (event) => (tip.hidden ||= event.pointerType !== "touch"));
    part(".menus")?.removeAttribute("hidden");
    choose();
    new ResizeObserver(() => {
      const now = Math.floor(figure.clientWidth) - 2;
      if (now <= 0 || now === width) return;
      width = now;
      redraw();
    }).observe(figure);
  }

  for (const data of document.querySelectorAll("figure.chart > script")) enliven(data.parentElement);
})();
