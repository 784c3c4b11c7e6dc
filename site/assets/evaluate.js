// Evaluates the parsed equations of a run, one value at a time. It knows operators and dimensions, and no formula.
// It follows flow/engine/evaluate.py: NaN is a missing value, and every operator hands it on.
"use strict";
var hazardflow = hazardflow || {};
(() => {
  const AXES = ["variant", "measure", "hazard", "return_period", "situation", "intensity", "object"];
  const [VARIANT, MEASURE, HAZARD, PERIOD, , INTENSITY, OBJECT, ASIDE] = [...AXES.keys(), AXES.length];

  const finite = (x) => (Number.isFinite(x) ? x : NaN);
  const known = (operate) => (a, b) => (Number.isNaN(a) || Number.isNaN(b) ? NaN : finite(+operate(a, b)));
  const UNARY = {
    negative: (x) => 0 - x,
    not: (x) => (Number.isNaN(x) ? NaN : +(x === 0)),
    abs: Math.abs,
    round: (x) => Math.trunc(x + (x < 0 ? -0.5 : 0.5)),
    sqrt: Math.sqrt,
    exp: (x) => finite(Math.exp(x)),
    log: (x) => finite(Math.log(x)),
    log10: (x) => finite(Math.log10(x)),
  };
  const BINARY = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => finite(a / b),
    "**": known((a, b) => a ** b),
    min: Math.min,
    max: Math.max,
    "<": known((a, b) => a < b),
    "<=": known((a, b) => a <= b),
    ">": known((a, b) => a > b),
    ">=": known((a, b) => a >= b),
    "==": known((a, b) => a === b),
    "!=": known((a, b) => a !== b),
  };
  const REDUCTIONS = { sum: [0, BINARY["+"]], max: [-Infinity, Math.max], min: [Infinity, Math.min] };
  const upTo = (count) => [...Array(count).keys()];

  // A hit is a class or three quantities. With magnitudes, it is that `extent` and its `cells`: class, magnitude, weight.
  const extentOf = (hit) => hit.extent ?? hit;

  // As flow/engine/curves.py: linear between the points, and level beyond them.
  function interpolate({ x: xs, y: ys }, x) {
    if (Number.isNaN(x)) return NaN;
    const right = xs.findIndex((own) => own > x);
    if (right <= 0) return ys.at(right);
    return ys[right - 1] + ((ys[right] - ys[right - 1]) / (xs[right] - xs[right - 1])) * (x - xs[right - 1]);
  }

  // The positions of a project. An object and a hazard meet only if the object has an intensity row for it.
  function spaceOf(tables) {
    const { axes, hazards, objects } = tables;
    const periods = hazards.map((hazard) => upTo(hazard.return_periods.length));
    const counts = { ...axes, hazard: hazards, object: objects };
    const sizes = AXES.map((axis) => counts[axis]?.length ?? Math.max(...periods.map((own) => own.length)));
    const every = sizes.map(upTo);
    const hazardsOf = objects.map(() => new Set());
    const objectsOf = hazards.map(() => new Set());
    const pieces = objects.map(() => []);
    const hits = new Map();
    const place = (variant, object, hazard, period) =>
      ((variant * sizes[OBJECT] + object) * sizes[HAZARD] + hazard) * sizes[PERIOD] + period;
    for (const [variant, object, hazard, period, hit] of tables.intensities) {
      hits.set(place(variant, object, hazard, period), hit);
      hazardsOf[object].add(hazard);
      objectsOf[hazard].add(object);
    }
    objects.forEach((object, position) => pieces[object.whole].push(position));
    const members = tables.members.map((has) => every[MEASURE].filter((measure) => has[measure]));

    // Calls `visit` with `at` at each position of some axes. `paired`: only where object and hazard meet.
    function each(over, at, paired, visit, depth = 0) {
      if (depth === over.length) return visit();
      const axis = over[depth];
      const before = at[axis];
      let positions = every[axis];
      if (axis === MEASURE) positions = members[at[VARIANT]];
      else if (axis === PERIOD) positions = periods[at[HAZARD]];
      else if (axis === OBJECT && paired) positions = objectsOf[at[HAZARD]];
      else if (axis === HAZARD && paired && !over.includes(OBJECT)) positions = hazardsOf[at[OBJECT]];
      for (at[axis] of positions) each(over, at, paired, visit, depth + 1);
      at[axis] = before;
    }

    const labels = {
      object: (at) => objects[at[OBJECT]].id,
      kind: (at) => objects[at[OBJECT]].kind,
      type: (at, ofMeasure) => (ofMeasure ? tables.measureTypes[at[MEASURE]] : objects[at[OBJECT]].type),
      hazard: (at) => hazards[at[HAZARD]].id,
      process: (at) => hazards[at[HAZARD]].process,
      return_period: (at) => hazards[at[HAZARD]].return_periods[at[PERIOD]],
    };
    for (const axis in axes) labels[axis] = ((index) => (at) => axes[axis][at[index]])(AXES.indexOf(axis));
    return {
      sizes,
      each,
      labels,
      hit: (variant, object, hazard, period) =>
        hits.get(place(variant, object, hazard, period)) ?? hits.get(place(0, object, hazard, period)) ?? "none",
      meets: (object, hazard) => objectsOf[hazard].has(object),
      hasNext: (at) => at[PERIOD] + 1 < periods[at[HAZARD]].length,
      piecesOf: (object) => pieces[objects[object].whole],
      // With the variant first, since the measures are those of a variant.
      everywhere(dimensions, visit) {
        const at = Array(ASIDE + 1).fill(0);
        const names = dimensions.includes("measure") ? ["variant", ...dimensions] : dimensions;
        each([...new Set(names)].map((axis) => AXES.indexOf(axis)), at, isPaired(dimensions), () => visit(at));
      },
    };
  }

  const isPaired = (dimensions) => dimensions.includes("object") && dimensions.includes("hazard");

  // The row of one input that holds at a place: that of the highest layer, and in it of the highest-ranked scope.
  function resolverOf(tables, space, dimensions, rows) {
    const byObject = new Map();
    const ofMeasure = dimensions.includes("measure");
    const rank = (row) => tables.scopes.reduce((sum, scope) => 2 * sum + (scope in row.scope), 2 * row.layer);
    function add(row) {
      const entry = { row, rank: rank(row), scope: Object.entries(row.scope) };
      const list = byObject.get(row.scope.object) ?? byObject.set(row.scope.object, []).get(row.scope.object);
      const position = list.findIndex((other) => other.rank <= entry.rank);
      list.splice(position < 0 ? list.length : position, 0, entry);
    }
    rows.forEach(add);
    const first = (object, at, below) =>
      byObject.get(object)?.find(
        ({ row, scope }) => row.layer < below && scope.every(([key, label]) => space.labels[key](at, ofMeasure) === label),
      );
    function find(at, below = Infinity) {
      const general = first(undefined, at, below);
      const own = byObject.size > 1 || !byObject.has(undefined) ? first(space.labels.object(at), at, below) : null;
      return (own && !(general?.rank > own.rank) ? own : general)?.row;
    }
    return { add, find };
  }

  // The results of each variant, the rows that they rest on, the values that they lack, and the checks that fail.
  function evaluate(program, tables, results) {
    const space = spaceOf(tables);
    const { nodes } = program;
    const read = new Set();
    const missing = new Map();
    const once = (make, made = new Map()) => (name) => made.get(name) ?? made.set(name, make(name)).get(name);

    const resolver = once((name) =>
      resolverOf(tables, space, nodes[name].dimensions, tables.values.filter((row) => row.name === name)));

    const curves = new Map(tables.curves.map((own) => [own.name, own]));
    const hitAt = (at) => space.hit(at[VARIANT], at[OBJECT], at[HAZARD], at[PERIOD]);
    const isMagnitude = (name) => name === "magnitude" && nodes[name].set_by === "intensities";
    const isDerived = (name, at) => isMagnitude(name) || (nodes[name].set_by !== "intensities" && !!resolver(name).find(at)?.curve);

    // As flow/runs/magnitudes.py: the mean over the cells of a class. Without a magnitude, that of the class stands in.
    function through(take, at) {
      const cells = hitAt(at).cells?.filter(([intensity]) => intensity === at[INTENSITY]) ?? [];
      const values = (cells.length ? cells : [[]]).map(([, x]) => take(x ?? value(tables.classMagnitude)(at)));
      if (values.length === 1) return values[0];
      const total = (term) => cells.reduce((sum, [, , weight], i) => sum + weight * term(values[i]), 0);
      return values[0] + total((own) => own - values[0]) / total(() => 1);
    }

    const given = once((name) => {
      if (nodes[name].set_by !== "intensities") {
        const { find } = resolver(name);
        return remembered(name, (at) => {
          const row = find(at);
          if (!row) return NaN;
          read.add(row);
          if (!row.curve) return row.value;
          return nodes[name].curve_unit ? 1 : through((x) => interpolate(curves.get(row.curve), x), at);
        });
      }
      if (isMagnitude(name)) return (at) => through((x) => x, at);
      return (at) => {
        const hit = extentOf(hitAt(at));
        const quantity = Array.isArray(hit) ? hit[at[INTENSITY]] : NaN;
        return name === "in_class" ? +(quantity > 0 || hit === space.labels.intensity(at)) : quantity;
      };
    });

    const value = once((name) => {
      const { rules, neutral, dimensions } = nodes[name];
      if (!rules) {
        const own = given(name);
        return (at) => {
          const found = own(at);
          if (!Number.isNaN(found)) return found;
          if (neutral === null && !missing.has(name) && !isDerived(name, at)) missing.set(name, [...at]);
          return neutral ?? NaN;
        };
      }
      const ofKind = once((kind) => compile(rules[kind] ?? rules.other ?? ["undefined"]));
      const byKind = dimensions.includes("object");
      return remembered(name, (at) => ofKind(byKind ? space.labels.kind(at) : "other")(at));
    });

    function remembered(name, compute) {
      const axes = nodes[name].dimensions.map((axis) => AXES.indexOf(axis));
      const kept = new Map();
      return (at) => {
        let key = 0;
        for (const axis of axes) key = key * space.sizes[axis] + at[axis];
        let found = kept.get(key);
        if (found === undefined) kept.set(key, (found = compute(at)));
        return found;
      };
    }

    function moved(name, axis, to) {
      const own = value(name);
      return (at, position = to(at)) => {
        const before = at[axis];
        at[axis] = position;
        const found = own(at);
        at[axis] = before;
        return found;
      };
    }

    const choose = (test, then, otherwise) => (at) => {
      const holds = test(at);
      return Number.isNaN(holds) ? NaN : holds ? then(at) : otherwise(at);
    };
    const [yes, no] = [() => 1, () => 0];

    const PARTS = {
      number: (number) => () => number,
      undefined: () => () => NaN,
      name: value,
      given: (name) => (at) => +(!Number.isNaN(given(name)(at)) || isDerived(name, at)),
      stated: (name) => (at) => +(resolver(name).find(at)?.layer === tables.projectLayer),
      hasNext: () => (at) => +space.hasNext(at),
      next: (name) => choose(PARTS.hasNext(), moved(name, PERIOD, (at) => at[PERIOD] + 1), PARTS.undefined()),
      at: (name, dimension, position) => moved(name, AXES.indexOf(dimension), () => position),
      own: (name) => moved(name, AXES.indexOf(nodes[name].dimensions[0]), (at) => at[ASIDE]),
      choice: (...parts) => choose(...parts.map(compile)),
      curve(name, part) {
        const [own, where] = [value(name), compile(part)];
        return (at) => {
          const [number, x, curve] = [own(at), where(at), curves.get(resolver(name).find(at)?.curve)];
          return curve ? interpolate(curve, x) : number;
        };
      },
      whole(name) {
        const ofPiece = moved(name, OBJECT);
        const byHazard = nodes[name].dimensions.includes("hazard");
        return (at) =>
          space.piecesOf(at[OBJECT]).reduce(
            (sum, piece) => (byHazard && !space.meets(piece, at[HAZARD]) ? sum : sum + ofPiece(at, piece)), 0);
      },
      operation(operator, ...operands) {
        const parts = operands.map(compile);
        if (operator === "and") return parts.reduceRight((rest, first) => choose(first, rest, no), yes);
        if (operator === "or") return parts.reduceRight((rest, first) => choose(first, yes, rest), no);
        const [unary, binary] = [UNARY[operator], BINARY[operator]];
        if (unary) return (at) => unary(parts[0](at));
        return parts.reduce((left, right) => (at) => binary(left(at), right(at)));
      },
      reduce(operator, dimensions, pairs, operand, where) {
        const [empty, combine] = REDUCTIONS[operator];
        const term = where ? choose(compile(where), compile(operand), () => empty) : compile(operand);
        const over = dimensions.map((axis) => AXES.indexOf(axis));
        const paired = operand[0] === "name" && isPaired(nodes[operand[1]].dimensions);
        return (at) => {
          const aside = at[ASIDE];
          let found = empty;
          if (pairs) at[ASIDE] = at[over[0]];
          space.each(over, at, paired, () => (found = combine(found, term(at))));
          at[ASIDE] = aside;
          return found === empty ? 0 : found;
        };
      },
    };
    const compile = ([kind, ...parts]) => PARTS[kind](...parts);

    const variants = [];
    space.everywhere(["variant"], (at) =>
      variants.push(Object.fromEntries(results.map((name) => [name, value(`result:${name}`)(at)]))));
    const scopeAt = (name, at) => Object.fromEntries(nodes[name].dimensions.map((axis) => [axis, space.labels[axis](at)]));
    const found = { variants, space, used: new Set(read), value, resolver };
    found.missing = [...missing].map(([name, at]) => ({ name, scope: scopeAt(name, at) }));
    found.refused = program.checks.flatMap((name) => {
      let at;
      space.everywhere(nodes[name].dimensions, (own) => (at ??= value(name)(own) ? [...own] : undefined));
      const there = (other) => (Object.hasOwn(nodes, other) ? value(other)(at) : NaN);
      return at ? [{ name, scope: scopeAt(name, at), there }] : [];
    });
    return found;
  }

  Object.assign(hazardflow, { AXES, spaceOf, resolverOf, evaluate, extentOf });
})();
