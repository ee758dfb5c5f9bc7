// Sorting, searching and paging of every table.
"use strict";
document.documentElement.classList.add("js");

for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody"), search = box.querySelector("input"), more = box.querySelector(".more");
  const headings = [...box.querySelectorAll("th")], original = [...body.rows];
  const words = new Map(original.map(row => [row, [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase()]));
  const collator = new Intl.Collator("en", { numeric: true });
  let most = Number(box.dataset.first);

  const show = () => {
    const wanted = (search?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    let found = 0;
    for (const row of body.rows) row.hidden = !wanted.every(word => words.get(row).includes(word)) || ++found > most;
    more.hidden = found <= most;
    const count = `Showing ${Math.min(found, most).toLocaleString("en")} of ${found.toLocaleString("en")}`;
    box.querySelector("[role=status]").textContent =
      wanted.length ? (found ? `${count} that match.` : "Nothing in this list matches.") : more.hidden ? "" : `${count}.`;
  };

  const sort = (heading, column) => {
    const numeric = heading.classList.contains("number"), before = heading.getAttribute("aria-sort");
    const sign = (before ? before === "descending" : !numeric) ? 1 : -1;
    const order = (a, b) => {
      if (!numeric) return sign * collator.compare(a.textContent, b.textContent);
      const [x, y] = [a, b].map(cell => parseFloat(cell.dataset.key.replace("inf", "Infinity")));
      return isNaN(x) - isNaN(y) || sign * (x - y) || 0;  // empty cells come last either way
    };
    body.append(...[...original].sort((a, b) => order(a.cells[column], b.cells[column])));
    for (const each of headings) each.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    show();
  };

  headings.forEach((heading, column) => heading.addEventListener("click", () => sort(heading, column)));
  search?.addEventListener("input", show);
  more.addEventListener("click", () => { most += 100; show(); });
  show();
}

// Paper cannot be unfolded.
for (const folded of document.querySelectorAll("details:not(.technical)")) {
  addEventListener("beforeprint", () => { folded.open = true; });
}
