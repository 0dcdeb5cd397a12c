// Sorting and filtering. Only the rows on show are elements, as a browser takes seconds to lay out
// many thousands. Without this script the page shows its first rows, in the study's order.
(() => {
  "use strict";
  const table = document.querySelector("table.results");
  if (!table) return;
  const [data, controls, filter, count, more] = ["rows", "controls", "filter", "count", "more"].map(
    (id) => document.getElementById(id),
  );
  const { columns, sizes } = JSON.parse(data.textContent);
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const labels = headings.map((heading) => heading.textContent);
  const numeric = headings.map((heading) => heading.className === "number");
  const collator = new Intl.Collator("en", { numeric: true });
  const original = sizes.flatMap((size) => Array.from({ length: size }, (_, i) => i === 0)).map(
    (first, i) => {
      const cells = columns.map(({ cells, rows }) => cells[rows[i]]);
      const words = cells.filter((_, column) => !numeric[column]).map(([, key]) => key);
      return { first, cells, text: words.join(" ").toLowerCase() };
    },
  );
  let rows = original;
  let limit = body.rows.length;

  function element({ first, cells }) {
    const row = document.createElement("tr");
    row.classList.toggle("first", first);
    cells.forEach(([html, key], column) => {
      const cell = row.insertCell();
      cell.className = headings[column].className;
      cell.innerHTML = html;
      if (numeric[column] && key !== null) cell.dataset.label = labels[column];
    });
    return row;
  }

  function fit() {
    table.classList.remove("cards");
    const frame = table.parentElement;
    table.classList.toggle("cards", frame.scrollWidth > frame.clientWidth);
  }

  function show() {
    const words = filter.value.toLowerCase().split(/\s+/).filter((word) => word && word !== "-");
    const matching = rows.filter(({ text }) =>
      words.every((word) => (word[0] === "-" ? !text.includes(word.slice(1)) : text.includes(word))),
    );
    const shown = document.createDocumentFragment();
    for (const row of matching.slice(0, limit)) shown.append(element(row));
    body.replaceChildren(shown);
    fit();
    more.hidden = matching.length <= limit;
    count.textContent =
      `${matching.length} of ${rows.length} rows` + (more.hidden ? "" : `, the first ${limit} shown`);
  }

  // Rows with no figure come last in either direction.
  function sorted(column, sign) {
    const compare = numeric[column]
      ? (a, b) => (a === null) - (b === null) || sign * (a - b)
      : (a, b) => sign * collator.compare(a, b);
    return [...original].sort((a, b) => compare(a.cells[column][1], b.cells[column][1]));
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
  addEventListener("resize", fit);
  controls.hidden = false;
  show();
})();
