// The page "What if". The address is its only state: each control changes the address, and the page shows that.
"use strict";
(() => {
  const { element, fold, apply, evaluate, addedRow, labelsOf, numberOf, inRange, classOf, extentOf, textOf } = hazardflow;
  const byId = (id) => document.getElementById(id);
  const { program, tables: run, stored, order, fingerprint, texts } = JSON.parse(byId("what-if-data").textContent);
  const { words, labels } = texts;
  const MOST_ROWS = 100;
  const TOLERANCE = 1e-9;
  const results = Object.keys(stored[0]);
  const departures = new Map(run.departures);
  const names = Object.fromEntries(Object.entries(texts.names).map(([axis, pairs]) => [axis, new Map(pairs)]));
  const asRun = evaluate(program, run, results);
  let changes, trial, found;

  // Words and numbers

  const say = (key, values = {}) => words[key].replace(/\{(\w+)\}/g, (_all, name) => values[name]);
  const nameOf = (axis, label) =>
    axis === "return_period" ? say("period", { period: entered(label) }) : (names[axis].get(label) ?? label);
  const scopeOf = (scope) => Object.entries(scope).map((pair) => nameOf(...pair)).join(" · ") || words.everywhere;
  const describe = ({ name, scope }) => `${labels[name]} (${scopeOf(scope)})`;
  const [group, mark] = texts.separators;
  const typed = (value) => String(+value.toPrecision(15)).replace(".", mark);

  function entered(value) {
    if (value && Math.abs(value) < 1e-3) {
      const [digits, power] = value.toExponential().split("e-");
      return `${entered(+digits)}×10⁻${power.replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;
    }
    return typed(value).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, group)).replace("-", "−");
  }

  // With the digits that keep it on its side of a threshold.
  function shown(value, threshold = NaN, digits = 4) {
    if (Number.isNaN(value)) return "–";
    const rounded = Math.abs(value) >= 10 ** digits ? Math.round(value) : +value.toPrecision(digits);
    const crosses = rounded > threshold !== value > threshold || rounded < threshold !== value < threshold;
    return crosses && digits < 15 ? shown(value, threshold, digits + 1) : entered(rounded);
  }

  // A comma is a decimal mark, unless it could part thousands.
  function read(text) {
    const plain = text.replace(/[\s'’]/g, "").replace("−", "-");
    return numberOf(mark === "," || !/^-?[1-9]\d{0,2},\d{3}$/.test(plain) ? plain.replace(",", ".") : "");
  }

  function unitOf({ name, scope }) {
    const hazard = run.hazards.findIndex((own) => own.id === scope.hazard || own.process === scope.process);
    if (texts.inMagnitudes.includes(name) && texts.magnitudeUnits[hazard]) return texts.magnitudeUnits[hazard];
    const type = scope.type ?? run.objects.find((own) => own.id === scope.object)?.type;
    return texts.unitsByType.find(([key]) => key === type)?.[1][name] ?? texts.units[name];
  }

  const agree = (a, b) => (a === null || Number.isNaN(a) ? Number.isNaN(b) : Math.abs(a - b) <= TOLERANCE * Math.abs(a));

  // The address

  function change(...pairs) {
    const next = new Map(changes);
    for (const [key, text] of pairs) text === null ? next.delete(key) : next.set(key, text);
    const hash = next.size ? `#${new URLSearchParams([["run", fingerprint], ...next])}` : "";
    history.replaceState(null, "", location.pathname + location.search + hash);
    dispatchEvent(new HashChangeEvent("hashchange"));
  }

  function show() {
    const address = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
    const isOfAnother = address.has("run") && address.get("run") !== fingerprint;
    changes = new Map(isOfAnother ? [] : [...address].filter(([key]) => key !== "run"));
    trial = apply(program, run, changes);
    found = changes.size ? evaluate(program, trial.tables, results) : asRun;
    const focused = document.activeElement.dataset.key;
    showOutcome(isOfAnother);
    showChanges();
    showValues();
    showIntensities();
    if (focused) [...document.querySelectorAll("[data-key]")].find((own) => own.dataset.key === focused)?.focus();
  }

  // The results

  function placeText([variant, object, hazard, period]) {
    const { id, return_periods: periods } = run.hazards[hazard];
    return scopeOf({ variant: run.axes.variant[variant], object: run.objects[object].id, hazard: id, return_period: periods[period] });
  }

  function refusal({ name, scope, there }) {
    const fill = (_all, key) => (Object.hasOwn(scope, key) ? nameOf(key, scope[key]) : shown(there(key), NaN, 10));
    return `${texts.refusals[name].replace(/\{(\w+)(?::\d+)?\}/g, fill)} (${scopeOf(scope)})`;
  }

  function showOutcome(isOfAnother) {
    const fault =
      (trial.unread.length && say("unread", { parts: trial.unread.join(", ") })) ||
      (trial.disagreeing.length && say("disagreeing", { names: trial.disagreeing.map(placeText).join("; ") })) ||
      (found.missing.length && say("missing", { names: found.missing.map(describe).join("; ") })) ||
      (found.refused.length && say("refused", { names: found.refused.map(refusal).join("; ") }));
    const chosen = fault ? -1 : found.variants.findIndex((own) => own.recommended);
    const verdict = say("recommended", { variant: chosen < 0 ? words.none : nameOf("variant", run.axes.variant[chosen]) });
    const state = changes.size ? say("trial", { count: changes.size }) : isOfAnother ? words.otherRun : words.asRun;
    byId("state").textContent = fault || `${state} ${verdict}`;
    byId("state").className = fault || isOfAnother ? "refused" : "";
    byId("outcome").className = changes.size ? "trial" : "";
    byId("download").disabled = Boolean(fault);
    byId("download-state").textContent = "";
    const columns = [...document.querySelectorAll("#outcome [data-result]")].map((own) => own.dataset.result);
    const rows = order.map((variant) => {
      const position = run.axes.variant.indexOf(variant);
      const cell = (name, text, className) => {
        const [before, now] = [asRun.variants[position][name], fault ? NaN : found.variants[position][name]];
        const isNew = !fault && text(before) !== text(now);
        const made = element("td", { className }, ...(isNew ? [element("s", {}, text(before)), " ", element("b", {}, text(now))] : [text(now)]));
        Object.assign(made.dataset, { variant, name, value: Number.isNaN(now) ? "" : now });
        return made;
      };
      const threshold = (name) => (name === "benefit_cost_ratio" ? texts.required[position] : NaN);
      const tag = position === chosen ? [" ", element("span", { className: "tag" }, words.tag)] : [];
      return element(
        "tr", { className: position === chosen ? "recommended" : "" },
        element("th", { scope: "row" }, nameOf("variant", variant), ...tag),
        ...columns.map((name) => cell(name, (value) => shown(value, threshold(name)), "n")),
        cell("pays", (value) => (!position || Number.isNaN(value) ? "–" : value ? words.yes : words.no), ""),
      );
    });
    document.querySelector("#outcome tbody").replaceChildren(...rows);
  }

  const button = (text, onclick) => element("button", { type: "button", onclick }, text);
  const givenBy = (row) => (row.curve ? say("curve", { name: row.curve }) : entered(row.value));
  const magnitudesOf = (hit) => (hit.cells ?? []).map(([, x]) => x).filter((x) => x !== null).sort((a, b) => a - b);
  const spanOf = (sorted) => [...new Set(sorted.length ? [sorted[0], sorted.at(-1)].map((x) => shown(x)) : [])].join("–");

  function hitText(hit, hazard) {
    const [extent, span] = [extentOf(hit), spanOf(magnitudesOf(hit))];
    const text = Array.isArray(extent)
      ? extent.map((own, i) => `${nameOf("intensity", run.axes.intensity[i])} ${shown(own)}`).join(", ")
      : nameOf("intensity", extent);
    return span ? `${text} (${`${span} ${texts.magnitudeUnits[hazard]}`.trim()})` : text;
  }

  function changeText(key, text) {
    if (trial.unread.includes(key)) return `${key} = ${text}`;
    if (key === "reset") return byId("reset-all").textContent;
    if (key[0] === "i") {
      const place = key.split(".").slice(1).map(Number);
      return `${placeText(place)}: ${[asRun, found].map((own) => hitText(own.space.hit(...place), place[2])).join(" → ")}`;
    }
    const row = key[0] === "a" ? addedRow(program, run, key) : run.values.find((own) => `v.${own.key}` === key);
    const isUnused = text !== "reset" && ![...found.used].some((own) => own.key === row.key);
    const now = text === "reset" ? words.wasReset : entered(+text);
    return `${describe(row)}: ${"value" in row ? `${givenBy(row)} → ` : ""}${now}${isUnused ? ` (${words.unused})` : ""}`;
  }

  function showChanges() {
    const item = ([key, text]) => element("li", {}, changeText(key, text), " ", button(words.undo, () => change([key, null])));
    byId("changes").hidden = !changes.size;
    byId("changes").querySelector("ul").replaceChildren(...[...changes].map(item));
  }

  // The values

  function filtered(items, text, filter, count) {
    const wanted = fold(filter).split(/\s+/).filter(Boolean);
    const matching = wanted.length ? items.filter((own) => wanted.every((word) => fold(text(own)).includes(word))) : items;
    count.textContent = say("shown", { shown: Math.min(matching.length, MOST_ROWS), all: items.length });
    return matching.slice(0, MOST_ROWS);
  }

  function rangeOf(name) {
    const { minimum, above, maximum } = program.nodes[name];
    if (name === "linear_correction") return say("outOfRange", { range: "0, 1" });
    const lower = above !== null ? `${entered(above)} < ` : minimum !== null ? `${entered(minimum)} ≤ ` : "";
    return say("outOfRange", { range: `${lower}x${maximum === null ? "" : ` ≤ ${entered(maximum)}`}` });
  }

  // A field that is refused keeps its text and says why, and the trial stays as it was.
  function refuses(input, fault) {
    input.setCustomValidity(fault || "");
    input.classList.toggle("invalid", Boolean(fault));
    input.oninput = () => input.setCustomValidity("");
    return !input.reportValidity();
  }

  function field(key, properties, onchange) {
    const input = element("input", { inputMode: "decimal", autocomplete: "off", ...properties });
    input.dataset.key = key;
    // Later, so that the focus has moved on to the field that is to have it again.
    input.onchange = () => setTimeout(() => onchange(input));
    return input;
  }

  function valueRow(row) {
    const key = `v.${row.key}`;
    const departure = departures.get(row.key);
    const isReset = trial.resets.has(row.key);
    const defaults = departure && [...departure.defaults.map(entered), ...departure.curves.map((curve) => givenBy({ curve }))].join(" / ");
    const given = numberOf(changes.get(key) ?? "") >= -Infinity ? +changes.get(key) : row.value;
    const properties = {
      value: isReset || given === null ? "" : typed(given),
      placeholder: isReset ? defaults : "",
      className: isReset || changes.has(key) ? "changed" : "",
      ariaLabel: describe(row),
    };
    const input = field(key, properties, (own) => {
      const value = own.value.trim() ? read(own.value) : row.value;
      if (value === null) return change([key, null]);
      if (refuses(own, !inRange(row.name, program.nodes[row.name], value) && rangeOf(row.name))) return;
      const isOutOfOrder = row.name === "return_period" && apply(program, run, new Map([...changes, [key, `${value}`]])).unread.includes(key);
      if (!refuses(own, isOutOfOrder && words.order)) change([key, value === row.value && !changes.has("reset") ? null : `${value}`]);
    });
    const reset = departure ? [" ", button(words.reset, () => change([key, "reset"])), " ", element("small", {}, say("default", { value: defaults }))] : [];
    return element(
      "tr", {},
      element("th", { scope: "row" }, labels[row.name], " ", element("small", {}, unitOf(row))),
      element("td", {}, scopeOf(row.scope)),
      element("td", {}, element("span", { className: `grade ${row.grade}` }, texts.grades[row.grade])),
      element("td", { className: "n" }, element("span", { className: row.curve ? "curve-name" : "" }, givenBy(row), departure ? "*" : "")),
      element("td", {}, input, ...reset),
    );
  }

  // The departures come first, in the order of the audit.
  const turns = new Map([...departures.keys()].map((key, turn) => [key, turn]));
  const turnOf = (row) => turns.get(row.key) ?? turns.size + ("object" in row.scope);
  const isCopy = (row) => row.source?.startsWith(run.inherited);
  const stated = [...new Map([...run.values.filter(isCopy), ...run.values.filter((row) => !isCopy(row))].map((row) => [row.key, row])).values()];
  stated.sort((a, b) => turnOf(a) - turnOf(b));

  function showValues() {
    const used = new Set([...asRun.used, ...found.used].map((row) => row.key));
    const rows = stated.filter((row) => used.has(row.key) || changes.has(`v.${row.key}`));
    byId("value-rows").replaceChildren(...filtered(rows, describe, byId("value-filter").value, byId("value-count")).map(valueRow));
  }

  const adding = byId("add-value");
  const options = (axis, hazard) => labelsOf(run, axis, hazard).map((label, position) => new Option(nameOf(axis, label), position));

  function showScopes() {
    const chosen = Object.fromEntries(new FormData(adding));
    const fields = program.nodes[chosen.input].dimensions.flatMap((axis) => {
      const choices = options(axis, run.hazards[chosen.hazard]?.id).slice(+(axis === "variant"));
      if (!choices.length || (axis === "situation" && !run.project.situations)) return [];
      const select = element("select", { name: axis, onchange: axis === "hazard" ? showScopes : null }, new Option(words.any, ""), ...choices);
      select.value = choices.some((own) => own.value === chosen[axis]) ? chosen[axis] : "";
      return [element("label", {}, texts.headings[axis], select)];
    });
    const hadFocus = document.activeElement.name;
    byId("add-scopes").replaceChildren(...fields);
    adding.elements[hadFocus]?.focus();
  }

  function addValue(event) {
    event.preventDefault();
    const { input: name, amount, ...scope } = Object.fromEntries(new FormData(adding));
    const parts = Object.entries(scope).filter(([, position]) => position).map((pair) => pair.join("-"));
    if (refuses(adding.amount, !inRange(name, program.nodes[name], read(amount)) && rangeOf(name))) return;
    change([["a", name, ...parts].join("."), `${read(amount)}`]);
  }

  // The intensities

  const choices = byId("intensity-choices");

  const hasMagnitudes = run.curves.length > 0 || run.intensities.some((row) => row[4].cells);

  // All that is hit gets the one magnitude, and the class that follows from it.
  function magnitudeField(place, label, set) {
    const [hit, bounds, unit] = [found.space.hit(...place), run.bounds[place[2]], texts.magnitudeUnits[place[2]]];
    const [extent, known] = [extentOf(hit), magnitudesOf(hit)];
    const isOne = hit.cells?.length === 1 && known.length === 1;
    const properties = {
      value: isOne ? typed(+known[0].toPrecision(6)) : "",
      placeholder: isOne ? "" : spanOf(known),
      title: words.magnitude,
      ariaLabel: `${label}, ${words.magnitude}`,
    };
    const input = field(`m.${place.join(".")}`, properties, (own) => {
      if (!own.value.trim()) return set(null);
      const x = read(own.value);
      if (refuses(own, !(x >= 0 && x < Infinity) && say("outOfRange", { range: "0 ≤ x" }))) return;
      if (!x) return set("none");
      const sum = Array.isArray(extent) ? extent.reduce((a, b) => a + b) : 0;
      const chosen = bounds ? classOf(bounds, x) : sum ? extent.indexOf(sum) : run.axes.intensity.indexOf(extent);
      if (refuses(own, chosen < 0 && words.needsClass)) return;
      set(`${sum ? extent.map((_own, i) => (i === chosen ? sum : 0)).join("_") : run.axes.intensity[chosen]}@${x}`);
    });
    return element("div", { className: "magnitude" }, element("small", {}, words.magnitude), " ", input, element("small", {}, unit));
  }

  function hitCell(place, label) {
    const key = `i.${place.join(".")}`;
    const hits = [asRun.space.hit(...place), found.space.hit(...place)];
    const [before, hit] = hits.map(extentOf);
    const set = (text) => {
      const without = new Map([...changes].filter(([own]) => own !== key));
      const otherwise = hazardflow.spaceOf(apply(program, run, without).tables).hit(...place);
      const written = [[extentOf(otherwise)].flat().join("_"), ...(otherwise.cells ?? []).map(([, x]) => x)].join("@");
      change([key, text === written ? null : text]);
    };
    const classes = ["none", ...run.axes.intensity].map((own) => new Option(nameOf("intensity", own), own));
    const quantities = [hit, before, [0, 0, 0]].find(Array.isArray);
    if (!run.pointKinds.includes(run.objects[place[1]].kind)) classes.push(new Option(words.byQuantity, quantities.join("_")));
    const className = textOf(hits[0]) === textOf(hits[1]) ? "" : "changed";
    const select = element("select", { className, ariaLabel: label, onchange: () => set(select.value) }, ...classes);
    select.value = [hit].flat().join("_");
    select.dataset.key = key;
    const fields = (Array.isArray(hit) ? hit : []).map((quantity, index) => {
      const title = nameOf("intensity", run.axes.intensity[index]);
      return field(`${key}.${index}`, { value: typed(+quantity.toPrecision(6)), title, ariaLabel: `${label}, ${title}` }, (own) => {
        const value = read(own.value);
        const next = hit.map((other, i) => (i === index ? value : other));
        if (!refuses(own, !(value >= 0 && value < Infinity) && say("outOfRange", { range: "0 ≤ x" }))) set(next.join("_"));
      });
    });
    return element("td", {}, select, element("div", {}, ...fields), ...(hasMagnitudes ? [magnitudeField(place, label, set)] : []));
  }

  function showIntensities() {
    const [variant, hazard] = [+choices.variant.value, +choices.hazard.value];
    const periods = trial.tables.hazards[hazard].return_periods.map((period) => nameOf("return_period", period));
    const name = (object) => nameOf("object", run.objects[object].id);
    const objects = [...run.objects.keys()].sort((a, b) => asRun.space.meets(b, hazard) - asRun.space.meets(a, hazard));
    const rows = filtered(objects, name, choices.filter.value, byId("intensity-count")).map((object) =>
      element("tr", {}, element("th", { scope: "row" }, name(object)),
        ...periods.map((text, period) => hitCell([variant, object, hazard, period], `${name(object)}, ${text}`))));
    byId("intensity-headings").replaceChildren(...[texts.headings.object, ...periods].map((text) => element("th", { scope: "col" }, text)));
    byId("intensity-rows").replaceChildren(...rows);
  }

  // The start

  const differing = results.filter((name) => stored.some((own, variant) => !agree(own[name], asRun.variants[variant][name])));
  byId("agreement").classList.add(differing.length ? "danger" : "good");
  byId("agreement").textContent = differing.length
    ? say("disagrees", { names: differing.map((name) => labels[name] ?? name).join(", ") })
    : say("agrees", { count: results.length * stored.length });

  const addable = Object.keys(texts.units).filter((name) => addedRow(program, run, `a.${name}`));
  adding.input.append(...addable.map((name) => new Option(labels[name], name)).sort((a, b) => a.text.localeCompare(b.text)));
  choices.variant.append(...options("variant"));
  choices.variant.value = run.axes.variant.indexOf(texts.featured);
  choices.hazard.append(...options("hazard"));
  adding.input.onchange = showScopes;
  adding.onsubmit = addValue;
  choices.oninput = showIntensities;
  choices.onsubmit = (event) => event.preventDefault();
  byId("value-filter").oninput = showValues;
  byId("reset-all").hidden = !departures.size;
  byId("reset-all").onclick = () => change(...[...departures.keys()].map((key) => [`v.${key}`, null]), ["reset", "all"]);
  byId("undo-all").onclick = () => change(...[...changes.keys()].map((key) => [key, null]));
  byId("download").onclick = () => {
    const tables = hazardflow.asRows(program, trial.tables, found);
    const again = evaluate(program, tables, results);
    if (again.missing.length || results.some((name) => found.variants.some((own, i) => !agree(own[name], again.variants[i][name])))) {
      byId("download-state").textContent = words.noDownload;
      return;
    }
    const href = URL.createObjectURL(hazardflow.archiveOf(tables, `${texts.project} (${words.trialName})`));
    element("a", { href, download: "trial.zip" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  addEventListener("hashchange", show);
  showScopes();
  show();
  byId("no-script").remove();
  byId("what-if").hidden = false;
})();
