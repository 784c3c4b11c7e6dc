// A trial: some changes, and the tables that they make of a run's. The page evaluates and downloads the same tables.
//
// The changes are pairs of texts, as an address holds them. All else in a key is a position.
//   v.KEY = a number, or "reset"                    another value for a row
//   reset = "all"                                   every departure is reset
//   a.INPUT.scope-position… = a number              a further row
//   i.variant.object.hazard.period = a class, or three quantities joined by "_"; then "@" and a magnitude, if one is known
"use strict";
var hazardflow = hazardflow || {};
(() => {
  const FIRST_DEFAULTS_LAYER = 2;
  const TRIAL = { grade: "user", source: "Trial", changed: true };

  // Plain decimals only: Number() would take "" for 0, and "0x10" for 16.
  const numberOf = (text) => (/^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN);
  const inRange = (name, node, value) =>
    Number.isFinite(value) &&
    (name !== "linear_correction" || value === 0 || value === 1) &&
    !(value < (node.minimum ?? NaN) || value <= (node.above ?? NaN) || value > (node.maximum ?? NaN));
  const identity = ({ name, layer, scope }) => JSON.stringify([name, layer, Object.entries(scope).sort()]);

  const textOf = JSON.stringify;
  const givesTheSame = (a, b) => a?.value === b.value && a.curve === b.curve;
  // The position of a magnitude's class; one on a bound is medium.
  const classOf = ([lower, upper], x) => (x >= lower) + (x > upper);

  function labelsOf(tables, axis, hazard) {
    if (axis === "return_period") return tables.hazards.find((own) => own.id === hazard)?.return_periods ?? [];
    if (axis === "hazard" || axis === "object") return tables[`${axis}s`].map((own) => own.id);
    return tables.axes[axis];
  }

  // The row that a key `a.…` stands for, if the input can differ by that scope.
  function addedRow(program, tables, key) {
    const [, name, ...parts] = key.split(".");
    const node = Object.hasOwn(program.nodes, name) && program.nodes[name];
    if (!node || node.rules || (node.set_by && node.set_by !== "project") || tables.fixed.includes(name)) return null;
    const scope = {};
    for (const [axis, position] of parts.map((part) => part.split("-"))) {
      if (!node.dimensions.includes(axis) || !/^\d+$/.test(position) || (axis === "variant" && !+position)) return null;
      if ((scope[axis] = labelsOf(tables, axis, scope.hazard)[+position]) === undefined) return null;
    }
    return { name, scope, key, layer: tables.projectLayer, ...TRIAL };
  }

  function hitOf(tables, key, text) {
    const place = key.split(".").slice(1).map(numberOf);
    const [variant, object, hazard, period] = place;
    const { axes, objects, hazards } = tables;
    if (place.length !== 4 || !axes.variant[variant] || !objects[object] || !hazards[hazard]?.return_periods[period]) return null;
    const [written, ...magnitudes] = text.split("@");
    const isClass = ["none", ...axes.intensity].includes(written);
    const extent = isClass ? written : written.split("_").map(numberOf);
    const isSound = isClass || (extent.length === 3 && extent.every((own) => own >= 0 && own < Infinity));
    if (!isSound || (!isClass && tables.pointKinds.includes(objects[object].kind))) return null;
    if (!magnitudes.length) return [...place, extent];
    const [x, bounds] = [numberOf(magnitudes.join()), tables.bounds[hazard]];
    const classes = [...axes.intensity.keys()].filter((i) => (isClass ? axes.intensity[i] === extent : extent[i] > 0));
    if (!(x > 0 && x < Infinity) || classes.length !== 1 || (bounds && classOf(bounds, x) !== classes[0])) return null;
    return [...place, { extent, cells: [[classes[0], x, isClass ? 1 : extent[classes[0]]]] }];
  }

  // `unread` lists the changes that cannot be made.
  function apply(program, run, changes) {
    const values = new Map(run.values.map((row) => [identity(row), row]));
    const asRun = new Map(run.intensities.map((row) => [row.slice(0, 4).join(), row]));
    const intensities = new Map(asRun);
    const places = new Map();
    const departures = new Map(run.departures);
    const resets = new Set(changes.get("reset") === "all" ? departures.keys() : []);
    const unread = [];

    function setValue(key, text) {
      const rows = run.values.filter((row) => row.key === key);
      const value = numberOf(text);
      if (text === "reset") return departures.has(key) && resets.add(key);
      if (!rows.length || run.fixed.includes(rows[0].name) || !inRange(rows[0].name, program.nodes[rows[0].name] ?? {}, value)) return false;
      resets.delete(key);
      for (const row of rows) values.set(identity(row), { ...row, ...TRIAL, value, curve: undefined });
      return true;
    }

    // A variant that builds on another takes over what it does not say itself.
    function addValue(key, text) {
      const row = addedRow(program, run, key);
      if (!row || !inRange(row.name, program.nodes[row.name], (row.value = numberOf(text)))) return false;
      const replaced = values.get(identity(row));
      values.set(identity(row), row);
      for (const variant of "variant" in row.scope ? run.heirs[run.axes.variant.indexOf(row.scope.variant)] : []) {
        const copy = { ...row, scope: { ...row.scope, variant: run.axes.variant[variant] } };
        if (values.get(identity(copy))?.key === replaced?.key || !values.has(identity(copy))) values.set(identity(copy), copy);
      }
      return true;
    }

    function setHit(key, text) {
      const row = hitOf(run, key, text);
      if (!row) return false;
      intensities.set(row.slice(0, 4).join(), [...row, null, TRIAL.source]);
      places.set(row.slice(1, 4).join(), row.slice(1, 4));
      return true;
    }

    const makers = { v: (key, text) => setValue(key.slice(2), text), a: addValue, i: setHit };
    // A row that is added for a scope beats another value for the row that had it.
    for (const [key, text] of [...changes].sort(([a], [b]) => +(a[0] === "a") - +(b[0] === "a"))) {
      const isMade = key === "reset" ? text === "all" : key[1] === "." && makers[key[0]]?.(key, text);
      if (!isMade) unread.push(key);
    }
    const disagreeing = [...places.values()].flatMap((place) => inherit(run, asRun, intensities, place));
    const tables = { ...run, intensities: [...intensities.values()] };
    for (const name of new Set(run.values.filter((row) => resets.has(row.key)).map((row) => row.name))) {
      reset(tables, name, program.nodes[name].dimensions, values, resets, departures);
    }
    tables.hazards = withPeriods(run.hazards, values, unread);
    tables.values = [...values.values()];
    return { tables, unread, resets, disagreeing };
  }

  // From a variant to the rows that it takes over at one place, as flow/readers/variants/holding.py finds them:
  // of the variants that it builds on, those that change what they start from, unless a later stage changes it again.
  function startsAt(heirs, intensities, place) {
    const own = heirs.map((_heirs, variant) => intensities.get([variant, ...place].join())).map((row) => (row?.[5] ? undefined : row));
    const known = [];
    function changes(variant) {
      const from = start(variant).length ? start(variant).map((row) => row[4]) : [own[0]?.[4] ?? "none"];
      return own[variant] && from.some((hit) => textOf(hit) !== textOf(own[variant][4]));
    }
    function start(variant) {
      if (known[variant]) return known[variant];
      const authors = [...heirs.keys()].filter((other) => heirs[other].includes(variant) && changes(other));
      return (known[variant] = authors.filter((other) => !authors.some((later) => heirs[other].includes(later))).map((other) => own[other]));
    }
    return start;
  }

  // Renews the rows that variants take over at one place. Returns where those that a variant builds on disagree.
  function inherit(run, asRun, intensities, place) {
    const [before, now] = [asRun, intensities].map((rows) => startsAt(run.heirs, rows, place));
    const hits = (rows) => [...new Set(rows.map((row) => textOf(row[4])))];
    return [...run.heirs.keys()].flatMap((variant) => {
      const key = [variant, ...place].join();
      // Where a variant's own map repeats the baseline, it has no row, and yet takes nothing over.
      const speaksItself = intensities.has(key) ? !intensities.get(key)[5] : before(variant).length;
      if (speaksItself || `${hits(before(variant))}` === `${hits(now(variant))}`) return [];
      const [row] = now(variant);
      if (row) intensities.set(key, [variant, ...place, row[4], run.axes.variant[row[0]], TRIAL.source]);
      else intensities.delete(key);
      return hits(now(variant)).length > 1 ? [[variant, ...place]] : [];
    });
  }

  // Takes the departing rows of one input out. Wherever that does not leave the default, a narrower row gives it.
  function reset(tables, name, dimensions, values, resets, departures) {
    const space = hazardflow.spaceOf(tables);
    const resolver = () => hazardflow.resolverOf(tables, space, dimensions, [...values.values()].filter((row) => row.name === name));
    const before = resolver();
    const wanted = [];
    const kept = new Set();
    space.everywhere(dimensions, (at) => {
      const row = before.find(at);
      if (!row) return;
      let gives = row;
      if (resets.has(row.key)) {
        let below = row;
        while (givesTheSame(below, row) && below.layer >= FIRST_DEFAULTS_LAYER) below = before.find(at, below.layer);
        const { defaults, ofAlternative } = departures.get(row.key);
        // Without the row, the equations themselves turn to the alternative.
        gives = below ?? (!ofAlternative ? row : defaults.length === 1 ? { value: defaults[0] } : undefined);
        if (!below && !ofAlternative) kept.add(row);
      }
      wanted.push([[...at], row, gives]);
    });
    for (const [key, row] of values) if (row.name === name && resets.has(row.key) && !kept.has(row)) values.delete(key);
    const after = resolver();
    for (const [at, row, gives] of wanted) {
      if (!gives || givesTheSame(after.find(at), gives)) continue;
      const isOfAnObject = departures.get(row.key)?.ofAlternative && "object" in row.scope && !after.find(at);
      const scope = { ...row.scope };
      for (const axis of isOfAnObject ? [] : dimensions) {
        const isImplied = (axis === "variant" && !at[0]) || (axis === "situation" && !tables.project.situations);
        if (!isImplied) scope[axis] = space.labels[axis](at);
      }
      const narrower = { name, scope, value: gives.value, curve: gives.curve, key: row.key, layer: tables.projectLayer, ...TRIAL };
      values.set(identity(narrower), narrower);
      after.add(narrower);
    }
  }

  // A scenario keeps its values when its return period is changed, unless the new period has a value of its own.
  function withPeriods(hazards, values, unread) {
    const rows = [...values.values()].filter((row) => "return_period" in row.scope);
    const holdsFor = ({ scope }, hazard) =>
      (scope.hazard ?? hazard.id) === hazard.id && (scope.process ?? hazard.process) === hazard.process &&
      hazard.return_periods.includes(scope.return_period);
    const moved = [];
    const changed = hazards.map((hazard) => {
      const own = rows.filter((row) => holdsFor(row, hazard));
      const periods = hazard.return_periods.map((period) =>
        own.find((row) => row.name === "return_period" && row.scope.return_period === period));
      if (periods.some((row, position) => position && row.value <= periods[position - 1].value)) {
        unread.push(...periods.filter((row) => row.changed).map((row) => `v.${row.key}`));
        return hazard;
      }
      for (const row of own) {
        const { value } = periods[hazard.return_periods.indexOf(row.scope.return_period)];
        if (value !== row.scope.return_period) moved.push([row, { ...row, scope: { ...row.scope, return_period: value } }]);
      }
      return { ...hazard, return_periods: periods.map((row) => row.value) };
    });
    for (const [row] of moved) if ("hazard" in row.scope) values.delete(identity(row));
    for (const [, row] of moved) if (!values.has(identity(row))) values.set(identity(row), row);
    for (const [key, row] of values) {
      if ("return_period" in row.scope && !changed.some((hazard) => holdsFor(row, hazard))) values.delete(key);
    }
    return changed;
  }

  Object.assign(hazardflow, { TRIAL, apply, addedRow, labelsOf, numberOf, inRange, classOf, identity, textOf });
})();
