// The table. Only one page of rows is in the document at a time.
"use strict";

const PAGE_ROWS = 100;
const PRINTED_ROWS = 1000;

class CellTable {
  constructor(root, cells, { onPick, onSort }) {
    this.cells = cells;
    this.part = (name) => root.querySelector(`[data-part=${name}]`);
    this.headers = [...root.querySelectorAll("th[data-column]")];
    this.rows = [];
    this.page = 0;
    this.selected = null;
    this.sortBy("margin_db", 1);

    for (const header of this.headers) {
      header.addEventListener("click", () => {
        const { column } = header.dataset;
        this.sortBy(column, column === this.sortColumn ? -this.direction : 1);
        onSort();
      });
    }
    this.part("rows").addEventListener("click", (event) => {
      const line = event.target.closest("tr[data-row]");
      if (line) onPick(Number(line.dataset.row));
    });
    this.part("previous").addEventListener("click", () => this.turnTo(this.page - 1));
    this.part("next").addEventListener("click", () => this.turnTo(this.page + 1));
    addEventListener("beforeprint", () => this.render(0, PRINTED_ROWS));
    addEventListener("afterprint", () => this.turnTo(this.page));
  }

  // Puts all rows in `order`. Empty values come last in either direction.
  sortBy(column, direction) {
    [this.sortColumn, this.direction] = [column, direction];
    let keys = this.cells[column];
    if (Array.isArray(keys)) {
      const labels = [...new Set(keys)].sort(new Intl.Collator(undefined, { numeric: true }).compare);
      const ranks = new Map(labels.map((label, rank) => [label, label === "" ? NaN : rank]));
      keys = keys.map((label) => ranks.get(label));
    }
    const sign = column === "kind" ? -direction : direction;
    this.order = Uint32Array.from(keys.keys()).sort(
      (a, b) => Number.isNaN(keys[a]) - Number.isNaN(keys[b]) || sign * (keys[a] - keys[b]) || a - b,
    );
    for (const header of this.headers) {
      header.ariaSort = header.dataset.column !== column ? "none" : direction > 0 ? "ascending" : "descending";
    }
  }

  show(rows) {
    this.rows = rows;
    this.turnTo(0);
  }

  select(row) {
    this.selected = row;
    const place = this.rows.indexOf(row);
    const page = Math.floor(place / PAGE_ROWS);
    if (place >= 0 && page !== this.page) this.turnTo(page);
    for (const line of this.part("rows").children) {
      const chosen = line.dataset.row === String(row);
      line.classList.toggle("selected", chosen);
      if (chosen) line.scrollIntoView({ block: "nearest" });
    }
  }

  turnTo(page) {
    this.page = page;
    this.render(page * PAGE_ROWS, PAGE_ROWS);
    this.part("scroller").scrollTop = 0;
  }

  render(first, length) {
    const shown = this.rows.subarray(first, first + length);
    const last = first + shown.length;
    this.part("rows").replaceChildren(...Array.from(shown, (row) => this.line(row)));
    this.part("previous").disabled = first === 0;
    this.part("next").disabled = last >= this.rows.length;
    const filtered = this.rows.length < this.cells.count ? `, filtered from ${count(this.cells.count)}` : "";
    this.part("range").textContent = shown.length
      ? `Cells ${count(first + 1)}–${count(last)} of ${count(this.rows.length)}${filtered}`
      : "No cell matches";
  }

  line(row) {
    const { cells } = this;
    const remarks = cells.remarks[row];
    const line = element(
      "tr",
      row === this.selected ? "selected" : "",
      element("td", "name", element("button", "", cells.cell_id[row])),
      element("td", "", cells.country[row]),
      element("td", "", verdictLabel(cells, row)),
      element("td", cells.margin_db[row] < 0 ? "number over" : "number", atLeast(cells, "margin_db", row)),
      element("td", "", cells.clause[row]),
      element("td", "number", figure(cells.eirp_dbm[row], 2)),
      element("td", "number", atLeast(cells, "max_eirp_dbm", row)),
      element("td", "number", figure(cells.border_distance_km[row], 2)),
      element("td", "", cells.pci_verdict[row].replace("_", " ")),
      element("td", "message", remarks),
    );
    line.dataset.row = row;
    line.lastChild.title = remarks;
    return line;
  }
}
