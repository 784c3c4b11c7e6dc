// A whole derivation on one page. It follows the largest terms down to their cited values, and folds the rest.
"use strict";
(() => {
  const { element, outlines } = hazardflow;
  const [PRODUCT, SUM, LIST] = [0, 1, 2];
  const FIELDS = ["label", "place", "variant", "text", "unit", "formula", "source", "rest", "file", "anchor"];
  const LISTED = 3;
  // Of the largest term of a sum, the share from which another is followed too.
  const WEIGHTY = 0.2;

  function stepAt(outline, index) {
    const row = outline.steps[index];
    if (!row) return undefined;
    const [value, sort, ...inputs] = row.slice(FIELDS.length);
    return { ...Object.fromEntries(FIELDS.map((name, i) => [name, outline.texts[row[i]]])), outline, index, value, sort, inputs };
  }

  const inputsOf = (step) => step?.inputs.map((index) => stepAt(step.outline, index)) ?? [];
  const isLike = (a, b) => a.label === b.label && a.place === b.place;

  // A line with a list below it, which is made when it is first shown.
  function folding(name, content, makeList, isOpen) {
    const button = element("button", { type: "button", className: "fold", ariaLabel: name, ariaExpanded: "false" });
    const made = element("li", {}, button, ...content);
    let below;
    button.onclick = () => {
      button.ariaExpanded = `${button.ariaExpanded === "false"}`;
      below ??= made.appendChild(makeList());
      below.hidden = button.ariaExpanded === "false";
    };
    if (isOpen) button.onclick();
    return made;
  }

  // `otherSide` is the same result on the other side of a comparison.
  function draw(holder, root, otherSide) {
    const followed = new Set();

    function line(step, above, against) {
      const isOther = against?.outline === step.outline && against.variant && against.text !== step.text && above.sort === LIST;
      const beside = isOther ? holder.dataset.against.replace(/\{(\w+)\}/g, (_all, key) => against[key === "value" ? "text" : key]) : "";
      const known = [above?.sort === SUM && against && !above.place ? "" : above?.variant, ...(above?.place.split(", ") ?? [])];
      const where = [step.variant, ...step.place.split(", ")].filter((part) => part && (!step.inputs.length || !known.includes(part)));
      const href = holder.dataset.steps !== undefined && `${step.file}#${step.anchor}`;
      const formula = step.formula.replace(/\{(\d+)\}/g, (_all, input) => stepAt(step.outline, step.inputs[input]).text);
      return [
        element("span", { className: step.inputs.length ? "" : "cited" }, step.label), " ",
        element("span", { className: "muted" }, where.join(", ")), " ",
        element(href ? "a" : "b", href ? { href, className: "value" } : {}, step.text), ` ${step.unit} `,
        element("span", { className: "worked" }, formula && `= ${formula}`), ` ${beside} `,
        element("small", {}, step.source),
      ];
    }

    // `against` is the same step in the variant that is subtracted, or on the other side: the way leads to where they differ.
    function item(step, above, isFollowed, against) {
      if (!step.inputs.length) return element("li", {}, ...line(step, above, against));
      const isOpen = isFollowed && !followed.has(step.index);
      if (isOpen) followed.add(step.index);
      return folding(step.label, line(step, above, against), () => list(step, against), isOpen);
    }

    function list(step, against) {
      const inputs = inputsOf(step);
      const others = inputsOf(against);
      const isDifference = !otherSide && step.sort === SUM && inputs.length === 2 && isLike(...inputs) && step.formula.includes("−");
      const terms = inputs.map((own) => {
        const alike = isDifference ? inputs.filter((each) => each !== own) : others.filter((each) => isLike(each, own));
        const other = alike.find((each) => each.variant === own.variant) ?? alike[0];
        return { own, other, size: Math.abs(own.value ?? 0), weight: Math.abs(own.value - (isDifference ? 0 : (other?.value ?? 0))) };
      });
      if (!terms.some(({ weight }) => weight)) for (const term of terms) term.weight = term.size;
      if (step.sort === SUM || step.sort === LIST) terms.sort((a, b) => b.weight - a.weight);
      const items = terms.map(({ own, other, size, weight }, turn) => {
        const isWeighty = step.sort === SUM && !isDifference && weight >= WEIGHTY * terms[0].weight;
        return item(own, step, size > 0 && (step.sort === PRODUCT || isWeighty || !turn), other);
      });
      if (step.sort === LIST && items.length > LISTED + 1) {
        const folded = items.splice(LISTED);
        const text = holder.dataset.more.replace("{count}", folded.length);
        items.push(folding(text, [element("span", { className: "muted" }, text)], () => element("ul", {}, ...folded), false));
      }
      return element("ul", {}, ...items, ...(step.rest ? [element("li", { className: "muted" }, step.rest)] : []));
    }

    holder.hidden = !root || (holder.dataset.steps !== undefined && !root.inputs.length);
    holder.querySelector("ul").replaceChildren(...(holder.hidden ? [] : [item(root, null, true, otherSide)]));
  }

  // The element that the address names has the position of its step for each outline on the page.
  function show() {
    const positions = document.getElementById(location.hash.slice(1))?.dataset.step?.split(" ") ?? [];
    const holders = [...document.querySelectorAll("[data-outline]")];
    const roots = holders.map((holder, turn) => stepAt(outlines[holder.dataset.outline], positions[turn]));
    holders.forEach((holder, turn) => draw(holder, roots[turn], roots[1 - turn]));
  }

  for (const button of document.querySelectorAll("button.print")) button.onclick = () => print();
  addEventListener("hashchange", show);
  show();
})();
