// Unpacks the columns that _render/report/packing.py wrote, and formats their values.
"use strict";

const INFINITY_CODE = 2 ** 31 - 1;
const NAN_CODE = -(2 ** 31);

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack(elementId) {
  const bytes = await inflate(document.getElementById(elementId).textContent);
  let offset = bytes.indexOf(10) + 1;
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, offset)));
  const columns = {};
  for (const { name, length, scale, labels, steps } of header) {
    const values = labels ? new Array(length) : new Float64Array(length);
    let code = 0;
    for (let i = 0, at = offset; i < length; i++, at++) {
      const zigzag =
        bytes[at] | (bytes[at + length] << 8) | (bytes[at + 2 * length] << 16) | (bytes[at + 3 * length] << 24);
      code = ((steps ? code : 0) + ((zigzag >>> 1) ^ -(zigzag & 1))) | 0;
      if (labels) values[i] = labels[code];
      else if (code === NAN_CODE) values[i] = NaN;
      else values[i] = Math.abs(code) === INFINITY_CODE ? code * Infinity : code / scale;
    }
    columns[name] = values;
    offset += 4 * length;
  }
  return columns;
}

// How a cell is marked and named, in rising order of urgency.
const KINDS = [
  { key: "not_applicable", label: "Not applicable" },
  { key: "clear", label: "Clear, firm" },
  { key: "not_firm", label: "Clear, not firm" },
  { key: "error", label: "Error" },
  { key: "coordinate", label: "Coordinate" },
];

// Adds the columns that follow from the others.
function complete(cells) {
  const rank = Object.fromEntries(KINDS.map((kind, index) => [kind.key, index]));
  const deciding = (name) =>
    cells.lat.map((_, row) => cells[cells.inland_decides[row] ? `inland_${name}` : `border_${name}`][row]);
  cells.count = cells.lat.length;
  cells.kind = Uint8Array.from(cells.verdict, (verdict, row) =>
    verdict === "clear" && cells.caveats[row] ? rank.not_firm : rank[verdict],
  );
  cells.remarks = cells.caveats.map((names, row) => joined(names, cells.message[row]));
  cells.worst_lat = deciding("lat");
  cells.worst_lon = deciding("lon");
  cells.is_bound = deciding("is_bound");
  return cells;
}

function figure(value, decimals, prefix = "") {
  if (Number.isNaN(value)) return "";
  const text = Number.isFinite(value) ? prefix + value.toFixed(decimals) : String(value).replace("Infinity", "∞");
  return text.replace("-", "−");
}

const joined = (...parts) => parts.filter(Boolean).join(" · ");
const count = (number) => number.toLocaleString("en");
const atLeast = (cells, name, row) => figure(cells[name][row], 2, cells.is_bound[row] === 1 ? "≥ " : "");

// Strings among the children become text nodes, so users' text is never read as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function verdictLabel(cells, row) {
  const { key, label } = KINDS[cells.kind[row]];
  return element("span", `verdict ${key}`, element("i", `mark ${key}`), label);
}
