// The tables of a trial as a whole project, in a zip archive that stores its files as they are.
"use strict";
var hazardflow = hazardflow || {};
(() => {
  // As flow/tables/write.py writes a cell: no text looks like a formula, and 1.125 not like 1125.
  function cell(value) {
    if (value === undefined || value === null) return "";
    if (typeof value === "number") return String(value).replace(/^(-?[1-9]\d{0,2}\.\d{3})$/, (text) => `${text}0`);
    const text = value.replace(/^('*[-=+@])/, "'$1");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function csv(required, optional, rows) {
    const columns = [...required, ...optional.filter((key) => rows.some((row) => cell(row[key])))];
    const lines = [columns, ...rows.map((row) => columns.map((key) => row[key]))];
    return `\ufeff${lines.map((line) => `${line.map(cell).join(",")}\r\n`).join("")}`;
  }

  // A row of intensities holds one magnitude, in the class that follows from it. A hit that does not fit into one loses
  // its magnitudes, and what the curves give there becomes rows of parameters. `found` is the evaluation of `tables`.
  function asRows(program, tables, found) {
    const { AXES, TRIAL, classOf, identity } = hazardflow;
    const fits = ({ cells }, bounds) =>
      !cells || (cells.length === 1 && cells[0][1] !== null && (!bounds || classOf(bounds, cells[0][1]) === cells[0][0]));
    const places = new Set();
    const intensities = tables.intensities.map((row) => {
      if (fits(row[4], tables.bounds[row[2]])) return row;
      places.add(row.slice(1, 4).join());
      return [...row.slice(0, 4), row[4].extent, ...row.slice(5)];
    });
    const values = new Map(tables.values.map((row) => [identity(row), row]));
    for (const name of new Set(tables.values.filter((row) => row.curve).map((row) => row.name))) {
      const node = program.nodes[name];
      if (!node || node.curve_unit || !places.size) continue;
      const onCurves = new Set();
      found.space.everywhere(node.dimensions, (at) => {
        const position = (axis) => at[AXES.indexOf(axis)];
        const place = ["object", "hazard", "return_period"].map(position).join();
        if (!places.has(place)) return;
        const [row, value] = [found.resolver(name).find(at), found.value(name)(at)];
        // A row without a variant holds in all, so once the baseline has one, each variant needs its own.
        const key = `${place},${position("situation")},${position("intensity")}`;
        if (row?.curve && !position("variant") && !Number.isNaN(value)) onCurves.add(key);
        if (!row || !(row.curve || onCurves.has(key)) || Number.isNaN(value)) return;
        const axes = node.dimensions.filter((axis) => (axis === "variant" ? position(axis) : axis !== "situation" || tables.project.situations));
        const scope = Object.fromEntries(axes.map((axis) => [axis, found.space.labels[axis](at)]));
        const source = row.curve ? `${TRIAL.source}: ${tables.curves.find((own) => own.name === row.curve).about}` : row.source;
        const made = { ...TRIAL, name, scope, value, source, grade: row.grade, key: row.key, layer: tables.projectLayer };
        values.set(identity(made), made);
      });
    }
    return { ...tables, intensities, values: [...values.values()] };
  }

  // Every layer of defaults is written out, so that the project gives the same results in any release.
  function filesOf(tables, name) {
    const project = { ...structuredClone(tables.project), name, hazards: tables.hazards, defaults: [] };
    const objects = new Map(tables.objects.map((own) => [own.id, { ...own }]));
    const columns = new Set();
    const layers = new Map([[tables.projectLayer, []]]);
    for (const row of tables.values) {
      const scopes = Object.keys(row.scope).join();
      if (row.name === "linear_correction") project.linear_correction = row.value !== 0;
      else if (row.name === "share" && scopes === "situation") {
        project.situations.find((own) => own.id === row.scope.situation).share = row.value;
      } else if (row.layer === tables.projectLayer && scopes === "object" && !row.changed && row.key.includes(".")) {
        Object.assign(objects.get(row.scope.object), { [row.name]: row.value, source: row.source });
        columns.add(row.name);
      } else if (row.name !== "return_period") {
        (layers.get(row.layer) ?? layers.set(row.layer, []).get(row.layer)).push({ ...row, ...row.scope });
      }
    }
    const columnsOf = (extent) =>
      Array.isArray(extent) ? Object.fromEntries(extent.map((own, i) => [tables.axes.intensity[i], own])) : { intensity: extent };
    const intensities = tables.intensities.map(([variant, object, hazard, period, hit, , source]) => ({
      magnitude: hit.cells?.[0][1],
      object: tables.objects[object].id,
      hazard: tables.hazards[hazard].id,
      return_period: tables.hazards[hazard].return_periods[period],
      variant: variant ? tables.axes.variant[variant] : null,
      ...columnsOf(hazardflow.extentOf(hit)),
      source,
    }));
    const files = {
      ...tables.files,
      "objects.csv": csv(["id", "type"], ["name", "part_of", ...columns, "source"], [...objects.values()]),
      "intensities.csv": csv(
        ["object", "hazard", "return_period", "intensity"], ["variant", "magnitude", ...tables.axes.intensity, "source"], intensities),
    };
    for (const [layer, rows] of [...layers].sort(([a], [b]) => a - b)) {
      const file = layer === tables.projectLayer ? "parameters.csv" : `defaults-${project.defaults.length + 1}.csv`;
      if (layer !== tables.projectLayer) project.defaults.push(file);
      files[file] = csv(["name", "value"], ["curve", ...tables.scopes, "grade", "source"], rows);
    }
    // A shipped curve is only named, so that the run of the download gives its cautions.
    const points = tables.curves
      .filter((own) => !own.isShipped && tables.values.some((row) => row.curve === own.name))
      .flatMap(({ name: curve, x, y, unit, sources }) => x.map((own, i) => ({ curve, x: own, y: y[i], unit, source: sources[i] })));
    if (points.length) files[(project.curves = "curves.csv")] = csv(["curve", "x", "y"], ["unit", "source"], points);
    for (const key of ["objects", "intensities", "parameters"]) project[key] = `${key}.csv`;
    return { "project.json": JSON.stringify(project, null, 2), ...files };
  }

  function crc32(bytes) {
    let crc = -1;
    for (const byte of bytes) {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    }
    return ~crc;
  }

  // The records of PKWARE's APPNOTE 4.3.7, 4.3.12 and 4.3.16, in words of 16 bits with the low one first.
  function zip(files) {
    const long = (number) => [number & 0xffff, number >>> 16];
    const record = (...words) => Uint8Array.from(words.flatMap((word) => [word & 0xff, word >>> 8]));
    const size = (parts) => parts.reduce((sum, part) => sum + part.length, 0);
    const [parts, directory] = [[], []];
    for (const [name, content] of Object.entries(files).map((texts) => texts.map((own) => new TextEncoder().encode(own)))) {
      const header = [20, 0, 0, 0, 33, ...long(crc32(content)), ...long(content.length), ...long(content.length), name.length, 0];
      directory.push(record(...long(0x02014b50), 20, ...header, 0, 0, 0, 0, 0, ...long(size(parts))), name);
      parts.push(record(...long(0x04034b50), ...header), name, content);
    }
    const count = directory.length / 2;
    const end = record(...long(0x06054b50), 0, 0, count, count, ...long(size(directory)), ...long(size(parts)), 0);
    return new Blob([...parts, ...directory, end], { type: "application/zip" });
  }

  Object.assign(hazardflow, { asRows, archiveOf: (tables, name) => zip(filesOf(tables, name)) });
})();
