// Shows the chosen layers of the map, and zooms and pans it.
(() => {
  const form = document.querySelector(".map-choices");
  const sheet = document.querySelector(".map-sheet");
  const view = sheet.querySelector(".view");
  const scale = sheet.querySelector("[data-metres]");
  const width = view.width.baseVal.value, height = view.height.baseVal.value;
  const CLOSEST = 8;
  let zoom = 1, x = width / 2, y = height / 2, drag = null;

  function choose() {
    const variant = form.variant.selectedIndex;
    const chosen = [`zones-${variant}-${form.scenario.selectedIndex}`, `objects-${variant}-${form.colouring.selectedIndex}`];
    for (const layer of sheet.querySelectorAll("[data-choices]")) {
      const shown = layer.dataset.choices.split(" ").some((key) => chosen.includes(key));
      layer.setAttribute("display", shown ? "inline" : "none");
    }
  }

  function look() {
    const across = width / zoom, down = height / zoom, metres = scale.dataset.metres / zoom;
    x = Math.min(Math.max(x, across / 2), width - across / 2);
    y = Math.min(Math.max(y, down / 2), height - down / 2);
    view.setAttribute("viewBox", `${x - across / 2} ${y - down / 2} ${across} ${down}`);
    const number = (metres >= 1000 ? metres / 1000 : metres).toLocaleString(`${document.documentElement.lang}-CH`);
    scale.textContent = `${number} ${metres >= 1000 ? "km" : "m"}`;
    sheet.style.setProperty("--zoom", zoom);
    sheet.classList.toggle("zoomed", zoom > 1);
    form.closer.disabled = zoom === CLOSEST;
    form.farther.disabled = zoom === 1;
  }

  form.addEventListener("change", choose);
  form.closer.addEventListener("click", () => { zoom *= 2; look(); });
  form.farther.addEventListener("click", () => { zoom /= 2; look(); });
  view.addEventListener("pointerdown", (event) => { drag = { from: event, x, y, moved: false }; });
  view.addEventListener("dragstart", (event) => event.preventDefault());
  view.addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons || zoom === 1) return;
    const unit = width / zoom / view.ownerSVGElement.getBoundingClientRect().width;
    const right = event.clientX - drag.from.clientX, lower = event.clientY - drag.from.clientY;
    drag.moved ||= Math.hypot(right, lower) > 4;
    x = drag.x - right * unit;
    y = drag.y - lower * unit;
    look();
  });
  // A drag that ends on an object does not follow its link.
  view.addEventListener("click", (event) => { if (drag?.moved) event.preventDefault(); drag = null; });
  sheet.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!step || zoom === 1) return;
    event.preventDefault();
    x += step[0] * 80 / zoom;
    y += step[1] * 80 / zoom;
    look();
  });
  // Going back restores the form after this script has run.
  window.addEventListener("pageshow", choose);
  form.hidden = false;
  look();
})();
