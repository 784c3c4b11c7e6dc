// Leaflet on the plane in which the project is measured: a latitude is a northing, and a longitude an easting.
import { leaflet as L } from "nicegui-leaflet";
import { loadResource } from "../../static/utils/resources.js";

const [INK, CHOSEN, DRAWN] = ["#1c2530", "#00b7ff", "#1b7837"];
const WIDE = 80; // Metres. The zones show through a wider area.
const corners = ([west, south, east, north]) => [[south, west], [north, east]];
const point = (_feature, at) => L.circleMarker(at, { radius: 5 });
const shape = (text, options) => L.GeoJSON.geometryToLayer(JSON.parse(text), { ...options, pointToLayer: point });
const isLine = (layer) => layer instanceof L.Polyline && !(layer instanceof L.Polygon);
const each = (layer, act) => (layer.eachLayer ? layer.eachLayer(act) : act(layer));
const element = (text) => Object.assign(document.createElement("span"), { textContent: text });
// What the user looked at outlasts the step.
let looked;

export default {
  template: '<div class="canvas"><div ref="map"></div></div>',
  props: { resourcePath: String },
  emits: ["ready", "pick", "sketch"],
  async mounted() {
    await this.$nextTick();
    await loadResource(`${window.path_prefix}${this.resourcePath}/leaflet/leaflet.css`);
    if (!this.$refs.map) return;
    const options = { crs: L.CRS.Simple, minZoom: -9, maxZoom: 4, zoomSnap: 0.25, zoomAnimation: false, doubleClickZoom: false };
    const map = (this.map = L.map(this.$refs.map, options).setView([0, 0], 0));
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false }).addTo(map);
    map.createPane("picture").style.zIndex = 250;
    map.createPane("zones").style.cssText = "z-index: 300; opacity: var(--zones); pointer-events: none";
    this.renderers = { zones: L.canvas({ pane: "zones" }), objects: L.canvas({ tolerance: 5 }), top: L.svg() };
    for (const name of ["picture", "tiles", "zones", "objects", "top", "sketched"]) this[`${name}Layer`] = L.layerGroup().addTo(map);
    Object.assign(this, { marks: new Map(), points: null });
    map.on("click", ({ latlng }) => this.points && this.mark(latlng));
    map.on("moveend", () => this.frame && this.isFitted && (looked = { frame: this.frame, centre: map.getCenter(), zoom: map.getZoom() }));
    map.on("zoomend", () => this.paint());
    this.observer = new ResizeObserver(() => (map.invalidateSize(), this.fit()));
    this.observer.observe(this.$el);
    this.$emit("ready");
  },
  unmounted() {
    this.observer?.disconnect();
    // A canvas that is removed would still be asked to draw.
    for (const own of Object.values(this.renderers ?? {})) own._redraw = () => {};
    this.map?.remove();
  },
  methods: {
    ground({ crs, frame, extent, ids, shapes, background }) {
      const isNear = this.marks.size > 0 && L.latLngBounds(corners(frame)).contains(this.map.getCenter());
      Object.assign(this, { crs, extent, frame: String(frame), levels: [], isFitted: this.isFitted && isNear });
      this.pictureLayer.clearLayers();
      if (background) L.imageOverlay(background, corners(frame), { pane: "picture" }).addTo(this.pictureLayer);
      this.objectsLayer.clearLayers();
      const renderer = this.renderers.objects;
      this.marks = new Map(ids.map((id, at) => [id, { at, text: shapes[at], layer: shape(shapes[at], { renderer }) }]));
      // Lines get a dark casing, and small footprints a dot, or their colour could not be seen.
      const areas = [...this.marks].sort(([, a], [, b]) => this.size(b.layer) - this.size(a.layer));
      for (const [id, mark] of areas) {
        if (isLine(mark.layer)) shape(mark.text, { renderer, color: INK, weight: 6, interactive: false }).addTo(this.objectsLayer);
        else if (mark.layer instanceof L.Polygon) mark.dot = L.circleMarker(mark.layer.getBounds().getCenter(), { renderer });
        for (const layer of [mark.layer, mark.dot].filter(Boolean)) {
          each(layer, (own) => (own.options.renderer = renderer));
          layer.on("click", () => this.points || this.$emit("pick", { id }));
          layer.bindTooltip(() => element(id), { sticky: true }).addTo(this.objectsLayer);
        }
      }
      this.fit();
    },
    size(layer) {
      const bounds = layer.getBounds?.();
      return bounds ? Math.max(bounds.getEast() - bounds.getWest(), bounds.getNorth() - bounds.getSouth()) : 0;
    },
    fit(again) {
      if (!this.extent || (this.isFitted && !again) || !this.$el.clientWidth) return;
      this.map.invalidateSize();
      if (!again && looked?.frame === this.frame) this.map.setView(looked.centre, looked.zoom, { animate: false });
      else this.map.fitBounds(corners(this.extent), { padding: [40, 40], maxZoom: 1, animate: false });
      this.isFitted = true;
      looked = { frame: this.frame, centre: this.map.getCenter(), zoom: this.map.getZoom() };
    },
    zones({ shapes, colours, areas }) {
      this.zonesLayer.clearLayers();
      const style = { renderer: this.renderers.zones, stroke: false, fillOpacity: 1, interactive: false };
      shapes.forEach((text, at) => shape(text, { ...style, fillColor: colours[at] }).addTo(this.zonesLayer));
      const outline = { renderer: this.renderers.top, color: DRAWN, dashArray: "6 4", fill: false, interactive: false, className: "area" };
      areas.forEach((text) => shape(text, outline).addTo(this.zonesLayer));
    },
    colour(levels, colours) {
      Object.assign(this, { levels, colours });
      this.paint();
    },
    paint() {
      const pixels = 2 ** this.map.getZoom();
      for (const { at, layer, dot } of this.marks.values()) {
        const colour = this.colours?.[this.levels[at]] ?? "#fff";
        const filled = { color: INK, weight: 1, fillColor: colour, fillOpacity: this.size(layer) > WIDE ? 0.2 : 0.95 };
        layer.setStyle(isLine(layer) ? { color: colour, weight: 4 } : filled);
        const isSmall = dot && this.size(layer) * pixels < 8;
        dot?.setStyle({ ...filled, fillOpacity: 0.95, radius: 4, stroke: isSmall, fill: isSmall });
      }
    },
    choose(id) {
      this.topLayer.clearLayers();
      const mark = this.marks.get(id);
      if (!mark) return;
      const style = { renderer: this.renderers.top, color: CHOSEN, weight: 3, fill: false, interactive: false, className: "chosen" };
      const bounds = mark.layer.getBounds?.() ?? L.latLngBounds([mark.layer.getLatLng()]);
      (isLine(mark.layer) ? shape(mark.text, style) : L.circleMarker(bounds.getCenter(), { ...style, radius: 12 })).addTo(this.topLayer);
      if (!this.map.getBounds().intersects(bounds)) this.map.panTo(bounds.getCenter(), { animate: false });
    },
    tiles(address, layers, credit) {
      this.tilesLayer.clearLayers();
      if (!address) return;
      const crs = L.extend({}, L.CRS.Simple, { code: this.crs });
      const options = { layers, crs, format: "image/jpeg", version: "1.3.0", tileSize: 512, minZoom: -9, attribution: credit };
      L.tileLayer.wms(address, options).addTo(this.tilesLayer);
    },
    // Without points, clicks choose objects again. A further corner of a closed outline goes into its nearest side.
    sketch(points, dimension, isClosed) {
      Object.assign(this, { points, dimension, isClosed });
      this.$el.classList.toggle("sketching", Boolean(points));
      this.sketchedLayer.clearLayers();
      const at = (points ?? []).map(([east, north]) => [north, east]);
      const style = { renderer: this.renderers.top, color: DRAWN, interactive: false, className: "sketch" };
      const line = dimension && at.length ? (dimension === 2 ? L.polygon : L.polyline)(at, style).addTo(this.sketchedLayer) : null;
      const icon = L.divIcon({ className: "corner", iconSize: [12, 12] });
      at.forEach((own, index) =>
        L.marker(own, { icon, draggable: true, keyboard: false })
          .on("drag", ({ latlng }) => line?.setLatLngs(at.with(index, latlng)))
          .on("dragend", ({ target }) => this.report(points.with(index, [target.getLatLng().lng, target.getLatLng().lat])))
          .on("contextmenu", () => this.report(points.toSpliced(index, 1)))
          .addTo(this.sketchedLayer),
      );
    },
    mark({ lat, lng }) {
      const points = this.dimension ? this.points : [];
      const sides = points.map((own, at) => [L.point([...own]), L.point([...points[(at + 1) % points.length]])]);
      const distances = sides.map((ends) => L.LineUtil.pointToSegmentDistance(L.point(lng, lat), ...ends));
      const after = this.isClosed ? distances.indexOf(Math.min(...distances)) + 1 : points.length;
      this.report(points.toSpliced(after, 0, [lng, lat]));
    },
    report(points) {
      this.sketch(points, this.dimension, this.isClosed);
      this.$emit("sketch", { points });
    },
  },
};
