// The card that shows all that the report knows of one cell.
"use strict";

const position = (lat, lon) => (Number.isNaN(lat + lon) ? "" : `${figure(lat, 5)}, ${figure(lon, 5)}`);
const measure = (value, unit) => (Number.isFinite(value) ? `${value}${unit}` : "");

function zoneSummary(cells, zone, row) {
  const value = (name) => cells[`${zone}_${name}`][row];
  if (Number.isNaN(value("dbuvm"))) return "";
  if (value("dbuvm") === -Infinity) return "out of reach";
  return joined(
    `${figure(value("dbuvm"), 2, value("is_bound") === 1 ? "≤ " : "")} dB(µV/m)`,
    Number.isNaN(value("limit_dbuvm")) ? "no limit applies" : `limit ${figure(value("limit_dbuvm"), 2)}`,
    position(value("lat"), value("lon")),
  );
}

function earlierSummary(cells, row) {
  const margin = figure(cells.previous_margin_db[row], 2, cells.previous_is_bound[row] === 1 ? "≥ " : "");
  const change = figure(cells.margin_change_db[row], 2, cells.margin_change_db[row] > 0 ? "+" : "");
  return joined(
    cells.previous_verdict[row].replace("_", " "),
    margin && `margin ${margin} dB`,
    change && `changed by ${change} dB`,
  );
}

function detailsOf(cells, row) {
  const siteMargin = figure(cells.site_margin_db[row], 2, cells.site_is_bound[row] === 1 ? "≥ " : "");
  const facts = {
    Site: joined(
      position(cells.lat[row], cells.lon[row]),
      measure(cells.height_m[row], " m above ground"),
      measure(cells.azimuth_deg[row], "° azimuth"),
      cells.terrain[row] && `terrain ${cells.terrain[row]}`,
    ),
    Carrier: joined(
      measure(cells.frequency_mhz[row], " MHz"),
      measure(cells.bandwidth_mhz[row], " MHz wide"),
      cells.operation[row].replace("_", " "),
      Number.isNaN(cells.pci[row]) ? "" : `PCI ${cells.pci[row]}`,
    ),
    "Border zone": zoneSummary(cells, "border", row),
    "Inland zone": zoneSummary(cells, "inland", row),
    "Site's sum": siteMargin && `margin ${siteMargin} dB`,
    Earlier: cells.previous_verdict?.[row] && earlierSummary(cells, row),
    Caveats: cells.caveats[row],
    Message: cells.message[row],
  };
  const entries = Object.entries(facts).filter(([, text]) => text);
  return [
    element("h3", "", element("span", "name", cells.cell_id[row]), verdictLabel(cells, row)),
    element("dl", "", ...entries.flatMap(([name, text]) => [element("dt", "", name), element("dd", "", text)])),
  ];
}
