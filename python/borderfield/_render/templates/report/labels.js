// The words on the map: coordinates, countries and towns, each only where it covers nothing.
"use strict";

const PIXELS_PER_TOWN = 16000;
// A town keeps this far from a larger one, so that suburbs give way to their city.
const TOWN_SPACING_PX = 48;
const TOWNS_BEFORE_COUNTRIES = 6;
const NAME_SAMPLES = 14;
const GRATICULE_STEPS = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20];

const spread = (from, to, length) => Array.from({ length }, (_, i) => from + ((to - from) * i) / (length - 1));

class MapLabels {
  // `territories` has the rings of the two countries. All points are [north, east] in metres.
  constructor(base, territories, project, unproject) {
    Object.assign(this, { project, unproject });
    const places = (name) =>
      base[`${name}_name`].map((text, i) => ({ text, point: project(base[`${name}_lat`][i], base[`${name}_lon`][i]) }));
    this.towns = places("town");
    this.otherCountries = places("other_country");
    this.countries = territories.map((rings, side) => ({
      text: base.country_name[side],
      area: new Path2D(rings.map((ring) => `M${ring.join("L")}z`).join("")),
    }));
    this.probe = document.createElement("canvas").getContext("2d");
  }

  // `pixel` gives a point's place on the canvas, and `taken` the boxes that labels must keep off.
  paint(pen, view, pixel, taken) {
    const [left, top] = pixel([view.getNorth(), view.getWest()]);
    const [right, bottom] = pixel([view.getSouth(), view.getEast()]);
    const family = getComputedStyle(document.body).fontFamily;
    const write = (text, [x, y], share, font, colourName, room = 1) => {
      pen.font = `${font} ${family}`;
      const { width } = pen.measureText(text);
      const start = x - share * width;
      const box = [start - room, y - 6 - room, start + width + room, y + 6 + room];
      const fits = box[0] > left && box[1] > top && box[2] < right && box[3] < bottom;
      if (!fits || taken.some((b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3])) return false;
      Object.assign(pen, { fillStyle: colour(colourName), strokeStyle: "#fffd", lineWidth: 2.5 });
      pen.strokeText(text, start, y);
      pen.fillText(text, start, y);
      return taken.push(box);
    };
    const name = (text, point, size) =>
      write([...text.toUpperCase()].join("\u200a"), pixel(point), 0.5, `600 ${size}px`, "muted", 9);

    const shown = [];
    const most = ((right - left) * (bottom - top)) / PIXELS_PER_TOWN;
    const town = ({ text, point }) => {
      const [x, y] = pixel(point);
      if (shown.length >= most || shown.some(([x0, y0]) => Math.hypot(x - x0, y - y0) < TOWN_SPACING_PX)) return;
      const spots = [4, -4, 12, -12];
      if (!spots.some((step) => write(text, [x + step, y], step > 0 ? 0 : 1, "11px", "ink"))) return;
      if (!taken.some((b) => b[0] < x && x < b[2] && b[1] < y && y < b[3])) pen.fillRect(x - 1.5, y - 1.5, 3, 3);
      shown.push([x, y]);
    };

    pen.save();
    Object.assign(pen, { globalAlpha: 1, textBaseline: "middle", lineJoin: "round" });
    for (const { text, line, isParallel } of this.graticule(view)) {
      const points = line.map(pixel);
      Object.assign(pen, { strokeStyle: "#56657338", lineWidth: 0.6 });
      pen.stroke(new Path2D(`M${points.join("L")}`));
      // A parallel is named where it meets the left edge, and a meridian at the top.
      const [axis, edge] = isParallel ? [0, left + 4] : [1, top + 10];
      const next = points.findIndex((p, i) => i && (p[axis] - edge) * (points[i - 1][axis] - edge) <= 0);
      if (next < 0) continue;
      const [a, b] = [points[next - 1], points[next]];
      const crossing = a.map((value, i) => value + ((b[i] - value) * (edge - a[axis])) / (b[axis] - a[axis]));
      write(text, crossing, isParallel ? 0 : 0.5, "10px", "muted");
    }
    for (const { text, point } of this.otherCountries) name(text, point, 10);
    // A country's name can move, so it gives way to the main towns.
    const towns = this.towns.filter(({ point }) => view.contains(point));
    towns.slice(0, TOWNS_BEFORE_COUNTRIES).forEach(town);
    for (const { text, area } of this.countries) this.deepestIn(area, view).some((point) => name(text, point, 13));
    towns.slice(TOWNS_BEFORE_COUNTRIES).forEach(town);
    pen.restore();
  }

  // Points in what is seen of an area, those farthest from its edge first.
  deepestIn(area, view) {
    const [inside, outside] = [[], []];
    const last = NAME_SAMPLES - 1;
    spread(view.getSouth(), view.getNorth(), NAME_SAMPLES).forEach((north, row) =>
      spread(view.getWest(), view.getEast(), NAME_SAMPLES).forEach((east, column) => {
        const isIn = row % last && column % last && this.probe.isPointInPath(area, north, east, "evenodd");
        (isIn ? inside : outside).push([north, east]);
      }),
    );
    const depth = ([north, east]) => Math.min(...outside.map(([n, e]) => Math.hypot(n - north, e - east)));
    return inside.map((point) => ({ point, depth: depth(point) })).sort((a, b) => b.depth - a.depth).map(({ point }) => point);
  }

  *graticule(view) {
    const wider = view.pad(0.2);
    const samples = spread(wider.getSouth(), wider.getNorth(), 5).flatMap((north) =>
      spread(wider.getWest(), wider.getEast(), 5).map((east) => this.unproject(north, east)),
    );
    const ranges = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...samples.map((s) => s[axis]))));
    for (const [axis, hemispheres] of ["NS", "EW"].entries()) {
      const [low, high] = ranges[axis];
      const step = GRATICULE_STEPS.find((degrees) => (high - low) / degrees < 8) ?? 45;
      for (let n = Math.ceil(low / step); n * step <= high; n++) {
        const value = Number((n * step).toFixed(3));
        const along = spread(...ranges[1 - axis], 40);
        const line = along.map((other) => (axis ? this.project(other, value) : this.project(value, other)));
        yield { text: `${Math.abs(value)}°${hemispheres[Number(value < 0)]}`, line, isParallel: !axis };
      }
    }
  }
}
