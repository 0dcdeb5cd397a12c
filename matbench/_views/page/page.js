// Sorting and filtering. Without this script the page shows every row, in the study's order.
(() => {
  "use strict";
  const table = document.querySelector("table.results");
  if (!table) return;
  const [controls, filter, count, more] = ["controls", "filter", "count", "more"].map((id) =>
    document.getElementById(id),
  );
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });
  const original = [...body.rows].map((element) => ({
    element,
    text: [...element.cells].map((cell) => cell.textContent).join(" ").toLowerCase(),
  }));
  const names = headings.map((heading) => heading.textContent);
  for (const cell of body.querySelectorAll("[data-sort]")) cell.dataset.label = names[cell.cellIndex];
  table.classList.add("labelled");
  let rows = original;
  let limit = 500; // a browser takes seconds to lay out many thousands

  function show() {
    const words = filter.value.toLowerCase().split(/\s+/).filter((word) => word && word !== "-");
    const matching = rows.filter(({ text }) =>
      words.every((word) => (word[0] === "-" ? !text.includes(word.slice(1)) : text.includes(word))),
    );
    const shown = document.createDocumentFragment();
    for (const { element } of matching.slice(0, limit)) shown.append(element);
    body.replaceChildren(shown);
    more.hidden = matching.length <= limit;
    count.textContent =
      `${matching.length} of ${rows.length} rows` + (more.hidden ? "" : `, the first ${limit} shown`);
  }

  // Rows with no figure come last in either direction.
  function sorted(column, sign) {
    const numeric = headings[column].classList.contains("number");
    const keyed = original.map((row) => {
      const cell = row.element.cells[column];
      return { row, key: numeric ? Number(cell.dataset.sort) : cell.textContent };
    });
    const compare = numeric
      ? (a, b) => Number.isNaN(a) - Number.isNaN(b) || sign * (a - b) || 0
      : (a, b) => sign * collator.compare(a, b);
    return keyed.sort((a, b) => compare(a.key, b.key)).map(({ row }) => row);
  }

  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const now = heading.getAttribute("aria-sort");
      const next = now === null ? "ascending" : now === "ascending" ? "descending" : null;
      for (const other of headings) other.removeAttribute("aria-sort");
      if (next) heading.setAttribute("aria-sort", next);
      table.classList.toggle("sorted", next !== null);
      rows = next ? sorted(column, next === "ascending" ? 1 : -1) : original;
      show();
    });
  });
  filter.addEventListener("input", show);
  more.addEventListener("click", () => {
    limit = Infinity;
    show();
  });
  controls.hidden = false;
  show();
})();
