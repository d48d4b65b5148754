// A click on a heading, or Enter, sorts its table. Numbers go before text, and empty cells last.
const names = new Intl.Collator("en", { numeric: true });
function sort(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...body.rows].map((row) => {
    const { dataset, textContent: text } = row.cells[heading.cellIndex];
    return { row, text, value: Number(dataset.value), kind: "value" in dataset ? 0 : text ? 1 : 2 };
  });
  rows.sort((a, b) => a.kind - b.kind || sign * (a.kind ? names.compare(a.text, b.text) : a.value - b.value));
  for (const { row } of rows) body.append(row);
}
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sort(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sort(heading));
}
