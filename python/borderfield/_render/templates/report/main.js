// Ties the totals, the filters, the map and the table together.
"use strict";

async function start() {
  const byId = (id) => document.getElementById(id);
  byId("fallback").remove();
  const [cells, base] = await Promise.all([unpack("cell-data").then(complete), unpack("map-data")]);
  const groups = {
    all: () => true,
    pci: (row) => ["not_preferential", "missing"].includes(cells.pci_verdict[row]),
  };
  const folded = (text) => text.normalize().toLowerCase();
  let matches;
  let searchable;

  byId("explorer").hidden = false;
  const table = new CellTable(byId("cells"), cells, {
    onPick: (row) => select(row, { zoom: !byId("in-view").checked }),
    onSort: filter,
  });
  const map = new CellMap(byId("map"), base, cells, {
    // Clicking a site again steps to its next sector.
    onPick: (rows) => select(rows[(rows.indexOf(table.selected) + 1) % rows.length] ?? null, { zoom: false }),
    onMove: () => byId("in-view").checked && matches && list(),
  });

  function list() {
    table.show(byId("in-view").checked ? matches.filter(map.inView()) : matches);
  }

  function filter() {
    const group = document.querySelector("[name=group]:checked").value;
    const inGroup = groups[group] ?? ((row) => KINDS[cells.kind[row]].key === group);
    const country = byId("country").value;
    const wanted = folded(byId("search").value.trim());
    if (wanted) searchable ??= cells.cell_id.map((id, row) => folded(`${id}\n${cells.remarks[row]}`));
    matches = table.order.filter(
      (row) => inGroup(row) && (!country || cells.country[row] === country) && (!wanted || searchable[row].includes(wanted)),
    );
    if (!matches.includes(table.selected)) select(null, { zoom: false });
    map.show(matches);
    list();
  }

  function select(row, options) {
    byId("details").hidden = row === null;
    if (row !== null) byId("facts").replaceChildren(...detailsOf(cells, row));
    map.select(row, options);
    table.select(row);
  }

  map.fit(table.order);
  filter();
  for (const id of ["totals", "search", "country", "in-view"]) byId(id).addEventListener("input", filter);
  for (const button of document.querySelectorAll("#caveats button")) {
    button.addEventListener("click", () => {
      document.querySelector("[name=group][value=all]").checked = true;
      byId("search").value = button.textContent;
      filter();
    });
  }
  byId("fit").addEventListener("click", () => map.fit(matches));
  byId("close").addEventListener("click", () => select(null, { zoom: false }));
}

if (window.DecompressionStream) start();
