// The map. Leaflet pans and zooms; the cells are painted on one canvas, which stays quick.
"use strict";

const EARTH_RADIUS_M = 6388000;
const RADIANS = Math.PI / 180;
const PICK_RADIUS_PX = 11;
const SPRITE_PX = 16;
const ZOOM_BUTTONS_PX = 56;
const PAPER_PX = 660;
// With more cells than this in view, marks shrink and only those to coordinate keep their lines.
const CROWD = 1500;
const FEW = 10;
const LINE_COLOURS = { coordinate: "coordinate", not_firm: "provisional-ink" };

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// Transverse Mercator on a sphere, in metres: near the border, shapes and the scale bar are true.
function projection(centralLon) {
  return (lat, lon) => {
    const turn = (lon - centralLon) * RADIANS;
    return [
      EARTH_RADIUS_M * Math.atan2(Math.tan(lat * RADIANS), Math.cos(turn)),
      EARTH_RADIUS_M * Math.atanh(Math.cos(lat * RADIANS) * Math.sin(turn)),
    ];
  };
}

function inverseProjection(centralLon) {
  return (north, east) => {
    const [along, across] = [north / EARTH_RADIUS_M, east / EARTH_RADIUS_M];
    return [
      Math.asin(Math.sin(along) / Math.cosh(across)) / RADIANS,
      centralLon + Math.atan2(Math.sinh(across), Math.cos(along)) / RADIANS,
    ];
  };
}

function markSprite(key, radius, pixelRatio) {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = SPRITE_PX * pixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(pixelRatio, pixelRatio);
  pen.translate(SPRITE_PX / 2, SPRITE_PX / 2);
  pen.scale(radius, radius);
  const circle = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0";
  const [shape, fill, stroke, width] = {
    not_applicable: ["M-.8-.8h1.6v1.6h-1.6z", colour("idle"), "#fff", 0.2],
    clear: [circle, colour("clear"), "#fff", 0.2],
    not_firm: ["M0-1.3L1.3 0L0 1.3L-1.3 0z", colour("provisional"), colour("provisional-ink"), 0.26],
    error: ["M-1-1L1 1M-1 1L1-1", "#0000", colour("ink"), 0.55],
    coordinate: ["M0-1.55L1.4 .95H-1.4z", colour("coordinate"), "#fff", 0.2],
  }[key];
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  pen.fill(new Path2D(shape));
  pen.stroke(new Path2D(shape));
  return canvas;
}

class CellMap {
  constructor(container, base, cells, { onPick, onMove }) {
    this.cells = cells;
    this.rows = [];
    const centralLon = base.border_lon.reduce((a, b) => a + b) / base.border_lon.length;
    this.project = projection(centralLon);
    this.unproject = inverseProjection(centralLon);
    this.sites = this.projectAll(cells.lat, cells.lon);
    this.worst = this.projectAll(cells.worst_lat, cells.worst_lon);
    this.map = L.map(container, {
      crs: L.CRS.Simple,
      minZoom: -13,
      maxZoom: 0,
      zoomSnap: 0.1,
      attributionControl: false,
    });
    L.control.scale({ imperial: false, maxWidth: 130, position: "bottomright" }).addTo(this.map);
    this.aboveCells = L.svg({ pane: "markerPane" });
    this.borderPane = this.map.createPane("border");
    this.drawBase(base);
    this.canvas = element("canvas", "cells");
    // An SVG overlay takes any element, and scales it while a zoom is under way.
    this.overlay = L.svgOverlay(this.canvas, this.borderBounds, { pane: "shadowPane" }).addTo(this.map);
    this.selection = L.layerGroup().addTo(this.map);

    const hint = L.tooltip({ direction: "top", offset: [0, -8] });
    this.map.on("moveend resize", () => (this.paint(), onMove()));
    addEventListener("beforeprint", () => this.fitToPaper());
    this.map.on("click", (event) => onPick(this.rowsAt(event.latlng)));
    this.map.on("mouseout movestart", () => hint.remove());
    this.map.on("mousemove", (event) => {
      const rows = this.rowsAt(event.latlng);
      container.classList.toggle("over-cell", rows.length > 0);
      if (!rows.length) return hint.remove();
      const more = rows.length > 1 ? ` and ${rows.length - 1} more` : "";
      hint.setLatLng(this.site(rows[0])).setContent(element("span", "", cells.cell_id[rows[0]] + more));
      hint.addTo(this.map);
    });
  }

  projectAll(lat, lon) {
    const points = { north: new Float64Array(lat.length), east: new Float64Array(lat.length) };
    for (let i = 0; i < lat.length; i++) [points.north[i], points.east[i]] = this.project(lat[i], lon[i]);
    return points;
  }

  site(row) {
    return [this.sites.north[row], this.sites.east[row]];
  }

  isPlaced(row) {
    return Number.isFinite(this.sites.north[row] + this.sites.east[row]);
  }

  drawBase(base) {
    const parts = (name) => {
      const [lat, lon] = [base[`${name}_lat`], base[`${name}_lon`]];
      let i = -1;
      return Array.from(base[`${name}_sizes`], (length) => Array.from({ length }, () => this.project(lat[++i], lon[i])));
    };
    const plain = { renderer: L.canvas({ padding: 0.3 }), interactive: false, color: colour("ink") };
    const paint = (rings, style) => L.polygon(rings, { ...plain, stroke: false, fillOpacity: 1, ...style }).addTo(this.map);
    const [first, second] = [parts("first_country"), parts("second_country")];
    const world = [[-1, -1], [-1, 1], [1, 1], [1, -1]].map((corner) => corner.map((sign) => sign * 5 * EARTH_RADIUS_M));
    this.labels = new MapLabels(base, [first, second], this.project, this.unproject);
    paint(first, { fillColor: colour("first-country") });
    paint(second, { fillColor: colour("second-country") });
    // The sea goes on top, with the land as its holes, since a territory takes in sea too.
    const outline = { stroke: true, color: colour("coast"), weight: 0.6 };
    paint([world, ...parts("land")], { ...outline, fillColor: colour("sea"), smoothFactor: 0.5 });
    // This stroke hides the edge at which the exact coast ends, which is no shore.
    paint(parts("far_land"), { fillColor: colour("land"), stroke: true, color: colour("land"), weight: 2 });
    L.polyline([...parts("far_coast"), ...parts("other_borders"), ...first, ...second], { ...plain, ...outline }).addTo(this.map);
    for (const frame of parts("frame")) paint([world, frame], { fillColor: "#fff" });
    L.polyline(parts("inland"), { ...plain, color: colour("muted"), weight: 1, dashArray: "4 4" }).addTo(this.map);
    const border = L.polyline(parts("border"), { ...plain, renderer: L.svg({ pane: "border" }), weight: 1.5 });
    this.borderBounds = border.addTo(this.map).getBounds();
  }

  show(rows) {
    this.rows = rows.filter((row) => this.isPlaced(row));
    this.paint();
  }

  // Frames the given cells. An error row may lie anywhere on earth, so it counts only alone.
  fit(rows) {
    const placed = rows.filter((row) => this.isPlaced(row));
    const judged = placed.filter((row) => this.cells.verdict[row] !== "error");
    const bounds = L.latLngBounds([]);
    for (const row of judged.length ? judged : placed) {
      bounds.extend(this.site(row));
      if (!Number.isNaN(this.worst.north[row])) bounds.extend([this.worst.north[row], this.worst.east[row]]);
    }
    this.frame(bounds.isValid() ? bounds : this.borderBounds, 36);
  }

  frame(bounds, paddingPx) {
    const padding = { paddingTopLeft: [Math.max(paddingPx, ZOOM_BUTTONS_PX), paddingPx], paddingBottomRight: [paddingPx, paddingPx] };
    this.map.fitBounds(bounds, { ...padding, maxZoom: -4.5, animate: false });
  }

  // On paper the map keeps its size in pixels and is scaled, so that it needs no new painting.
  fitToPaper() {
    const { x: width, y: height } = this.map.getSize();
    const { style } = this.map.getContainer().closest("figure");
    style.setProperty("--width", `${width}px`);
    style.setProperty("--height", `${height}px`);
    style.setProperty("--scale", Math.min(PAPER_PX / width, PAPER_PX / height));
  }

  // A test of whether a row lies in the present view.
  inView() {
    const view = this.map.getBounds();
    const [south, north, west, east] = [view.getSouth(), view.getNorth(), view.getWest(), view.getEast()];
    const sites = this.sites;
    return (row) =>
      sites.north[row] >= south && sites.north[row] <= north && sites.east[row] >= west && sites.east[row] <= east;
  }

  // The cells of the site nearest to a click, in the table's order.
  rowsAt({ lat: north, lng: east }) {
    let nearest = (PICK_RADIUS_PX / 2 ** this.map.getZoom()) ** 2;
    let rows = [];
    for (const row of this.rows) {
      const distance = (this.sites.north[row] - north) ** 2 + (this.sites.east[row] - east) ** 2;
      if (distance < nearest) [nearest, rows] = [distance, [row]];
      else if (distance === nearest) rows.push(row);
    }
    return rows;
  }

  paint() {
    const view = this.map.getBounds().pad(0.2);
    const scale = 2 ** this.map.getZoom();
    const [left, top] = [view.getWest(), view.getNorth()];
    const width = Math.ceil((view.getEast() - left) * scale);
    const height = Math.ceil((top - view.getSouth()) * scale);
    const pixelRatio = Math.min(Math.ceil(devicePixelRatio), 2);
    Object.assign(this.canvas, { width: width * pixelRatio, height: height * pixelRatio });
    this.overlay.setBounds([[top - height / scale, left], [top, left + width / scale]]);
    const pen = this.canvas.getContext("2d");
    pen.scale(pixelRatio, pixelRatio);

    const frame = {
      width,
      height,
      x: (points, row) => (points.east[row] - left) * scale,
      y: (points, row) => (top - points.north[row]) * scale,
    };
    const seen = this.rows.filter(this.inView());
    const crowded = seen.length > CROWD;
    this.borderPane.classList.toggle("over-cells", crowded);
    const byKind = KINDS.map(() => []);
    for (const row of this.rows) byKind[this.cells.kind[row]].push(row);
    KINDS.forEach(({ key }, kind) => {
      // Names lie over the cells that may go on air, and under those that need attention.
      if (key === "error") this.paintLabels(pen, frame, crowded ? seen.filter((row) => this.cells.kind[row] >= kind).slice(0, 2 * CROWD) : seen);
      const urgent = key === "coordinate";
      if (urgent || !crowded) this.paintLines(pen, frame, byKind[kind], LINE_COLOURS[key] ?? "clear", crowded);
      const recedes = crowded && !urgent && key !== "error";
      const radius = recedes ? 1.7 : crowded ? 3 : 4.4;
      pen.globalAlpha = recedes ? 0.55 : 1;
      this.paintMarks(pen, frame, byKind[kind], markSprite(key, radius, pixelRatio), crowded ? 4 : 1);
    });
  }

  paintLabels(pen, { x, y }, rowsToAvoid) {
    const pixel = ([north, east]) => [x({ east: [east] }, 0), y({ north: [north] }, 0)];
    // Where cells are few, names keep off their lines to the worst points too.
    const shares = rowsToAvoid.length > FEW ? [0] : spread(0, 1, 12);
    const points = Array.from(rowsToAvoid).flatMap((row) => {
      const [site, worst] = [this.site(row), [this.worst.north[row], this.worst.east[row]]];
      return shares.map((share) => (share ? site.map((m, axis) => m + share * (worst[axis] - m)) : site));
    });
    const taken = points.map(pixel).map(([x, y]) => [x - 6, y - 6, x + 6, y + 6]);
    const view = this.map.getBounds();
    const [left, top] = pixel([view.getNorth(), view.getWest()]);
    const page = this.map.getContainer().getBoundingClientRect();
    for (const control of this.map.getContainer().querySelectorAll(".leaflet-control")) {
      const box = control.getBoundingClientRect();
      const [x, y] = [left + box.x - page.x, top + box.y - page.y];
      taken.push([x, y, x + box.width, y + box.height]);
    }
    this.labels.paint(pen, view, pixel, taken);
  }

  paintLines(pen, { x, y, width, height }, rows, colourName, crowded) {
    pen.save();
    pen.strokeStyle = pen.fillStyle = colour(colourName);
    pen.globalAlpha = crowded ? 0.25 : 0.65;
    for (const row of rows) {
      const [x0, y0, x1, y1] = [x(this.sites, row), y(this.sites, row), x(this.worst, row), y(this.worst, row)];
      const crosses =
        Math.max(x0, x1) > 0 && Math.min(x0, x1) < width && Math.max(y0, y1) > 0 && Math.min(y0, y1) < height;
      if (!crosses || Math.hypot(x1 - x0, y1 - y0) < 4) continue;
      pen.beginPath();
      pen.moveTo(x0, y0);
      pen.lineTo(x1, y1);
      pen.stroke();
      if (!crowded) pen.fillRect(x1 - 1.5, y1 - 1.5, 3, 3);
    }
    pen.restore();
  }

  // Of the marks that fall in one square of `spacing` pixels, only the first is painted.
  paintMarks(pen, { x, y, width, height }, rows, sprite, spacing) {
    const across = Math.ceil(width / spacing);
    const taken = new Uint8Array(across * Math.ceil(height / spacing));
    for (const row of rows) {
      const [left, top] = [x(this.sites, row), y(this.sites, row)];
      if (left < 0 || left >= width || top < 0 || top >= height) continue;
      const square = Math.floor(top / spacing) * across + Math.floor(left / spacing);
      if (taken[square]) continue;
      taken[square] = 1;
      pen.drawImage(sprite, left - SPRITE_PX / 2, top - SPRITE_PX / 2, SPRITE_PX, SPRITE_PX);
    }
  }

  // Rings a cell and labels its worst points; `null` clears them.
  select(row, { zoom }) {
    this.selection.clearLayers();
    if (row === null || !this.isPlaced(row)) return;
    const { cells } = this;
    const style = { renderer: this.aboveCells, interactive: false, color: colour("ink"), weight: 2 };
    const bounds = L.latLngBounds([this.site(row)]);
    L.circleMarker(this.site(row), { ...style, radius: 11, fill: false }).addTo(this.selection);
    for (const zone of ["border", "inland"]) {
      const [lat, lon] = [cells[`${zone}_lat`][row], cells[`${zone}_lon`][row]];
      if (Number.isNaN(lat + cells[`${zone}_limit_dbuvm`][row])) continue;
      const point = this.project(lat, lon);
      bounds.extend(point);
      const over = cells[`${zone}_dbuvm`][row] > cells[`${zone}_limit_dbuvm`][row];
      L.polyline([this.site(row), point], { ...style, color: colour(over ? "coordinate" : "clear") }).addTo(this.selection);
      // The labels keep off the site, and off each other.
      const above = point[0] > this.site(row)[0];
      const beside = point[1] > this.site(row)[1] ? "right" : "left";
      const twoLabels = !Number.isNaN(cells.inland_lat[row] + cells.inland_limit_dbuvm[row]);
      const direction = zone === "border" && twoLabels ? beside : above ? "top" : "bottom";
      const label = element("span", "", `${zone}: ${figure(cells[`${zone}_dbuvm`][row], 2)} dB(µV/m)`);
      L.circleMarker(point, { ...style, radius: 4, fillColor: "#fff", fillOpacity: 1 })
        .bindTooltip(label, { permanent: true, direction })
        .addTo(this.selection);
    }
    if (zoom) this.frame(bounds.pad(0.4), 70);
  }
}
