// Comforts for readers who have scripts on. Every page is whole without them.
"use strict";
var hazardflow = hazardflow || {};
(() => {
  const report = document.querySelector(".report");
  const words = report.dataset;
  const FILTER_FROM_ROWS = 12;

  function element(name, properties, ...children) {
    const made = Object.assign(document.createElement(name), properties);
    made.append(...children);
    return made;
  }

  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  Object.assign(hazardflow, { element, fold });

  function sortKey(cell) {
    const holder = cell?.matches("[data-value]") ? cell : cell?.querySelector("[data-value]");
    if (!holder) return cell?.textContent.trim() ?? "";
    return holder.dataset.value === "" ? -Infinity : Number(holder.dataset.value);
  }

  function makeSortable(table) {
    const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });
    const compare = (a, b) =>
      typeof a === "number" && typeof b === "number" ? (a > b) - (a < b) : collator.compare(a, b);
    const headings = [...table.tHead.rows[0].cells];
    for (const heading of headings.filter((each) => each.textContent.trim() && !each.querySelector("a"))) {
      const button = element("button", { type: "button", className: "sort" }, ...heading.childNodes);
      heading.append(button);
      button.addEventListener("click", () => {
        const falling = heading.ariaSort ? heading.ariaSort === "ascending" : heading.matches(".n");
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.setAttribute("aria-sort", falling ? "descending" : "ascending");
        for (const body of table.tBodies) {
          const keyed = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
          keyed.sort(([a], [b]) => (falling ? compare(b, a) : compare(a, b)));
          body.append(...keyed.map(([, row]) => row));
        }
      });
    }
  }

  function addFilter(table, rows) {
    const input = element("input", { type: "search", placeholder: words.filter, ariaLabel: words.filter });
    const count = element("span", { className: "muted", role: "status" });
    (table.closest(".scroll") ?? table).before(element("div", { className: "filter" }, input, count));
    input.addEventListener("input", () => {
      const wanted = fold(input.value).split(/\s+/).filter(Boolean);
      for (const row of rows) {
        const text = fold([...row.cells].map((cell) => cell.textContent).join(" "));
        row.hidden = !wanted.every((word) => text.includes(word));
      }
      const shown = rows.filter((row) => !row.hidden).length;
      count.textContent = wanted.length ? words.shown.replace("{shown}", shown).replace("{all}", rows.length) : "";
    });
  }

  // The way from a page down to the step in view. It is kept for the tab, where the browser allows that.
  const trail = {
    read() {
      try {
        return JSON.parse(sessionStorage.getItem("hazardflow.trail")) ?? {};
      } catch {
        return {};
      }
    },
    write(state) {
      try {
        sessionStorage.setItem("hazardflow.trail", JSON.stringify(state));
      } catch {
        // The link to the summary stays.
      }
    },
  };
  const nav = report.querySelector(".trail");
  const start = nav && { href: nav.firstChild.href, text: nav.textContent };
  const placeOf = (href) => href.replace(/\?[^#]*/, "");
  let way = nav ? [] : [{ href: placeOf(location.href), text: report.querySelector("h1").textContent }];

  function showTrail() {
    const step = document.getElementById(location.hash.slice(1));
    const { stops = [], next } = trail.read();
    const here = placeOf(location.href);
    const seen = stops.findIndex((stop) => stop.href === here);
    way = seen >= 0 ? stops.slice(0, seen) : next === here ? stops : [start];
    nav.replaceChildren(...way.map((stop) => element("a", { href: stop.href }, stop.text)));
    if (!step?.matches(".step")) return;
    // A stop names the places that the one before it did not.
    const places = [...step.querySelectorAll(".where li:not(.same):has(span)")].map((own) => own.lastChild.textContent.trim());
    const further = places.filter((own) => !way.at(-1)?.places?.includes(own));
    const where = further.length ? ` (${further.join(", ")})` : "";
    const text = `${step.querySelector("h2").textContent}${where} ${step.querySelector(".result b").textContent}`;
    nav.append(element("span", { ariaCurrent: "step" }, text));
    way = [...way, { href: here, text, places }];
    if (seen < 0) trail.write({ stops: way });
    for (const formula of step.querySelectorAll(".formula")) {
      if (formula.scrollWidth > formula.clientWidth) formula.tabIndex = 0;
    }
  }

  function keepPlaceInLanguageLinks() {
    for (const link of report.querySelectorAll(".languages a")) link.hash = location.hash;
  }

  for (const table of report.querySelectorAll("table.sortable")) {
    const rows = [...table.tBodies].flatMap((body) => [...body.rows]);
    if (table.tHead && rows.length > 1) makeSortable(table);
    if (rows.length >= FILTER_FROM_ROWS) addFilter(table, rows);
  }
  report.addEventListener("click", (event) => {
    const href = event.target.closest("a")?.getAttribute("href");
    if (href && !event.target.closest(".trail")) trail.write({ stops: way, next: new URL(href, location).href });
  });
  for (const update of nav ? [showTrail, keepPlaceInLanguageLinks] : [keepPlaceInLanguageLinks]) {
    update();
    addEventListener("hashchange", update);
  }
  // A browser loads no search index from disk.
  document.documentElement.classList.toggle("from-disk", location.protocol === "file:");
})();
