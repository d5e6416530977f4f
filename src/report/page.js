// Sorts and filters the leaderboard. Without scripts the page is complete, in rank order.
"use strict";
const board = document.getElementById("board");
const rows = [...board.tBodies[0].rows];
const headers = [...board.tHead.rows[0].cells];
const search = document.getElementById("search");

headers.forEach((header, column) => header.querySelector("button").addEventListener("click", () => {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headers.forEach((other) => other.removeAttribute("aria-sort"));
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const sorted = [...rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[column]);
    if (header.classList.contains("text")) {
      return sign * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    }
    // Cells without a value come last in both directions.
    const [x, y] = [a.dataset.value, b.dataset.value];
    return x === undefined || y === undefined ? (x === undefined) - (y === undefined) : sign * (x - y);
  });
  board.tBodies[0].append(...sorted);
}));

search.addEventListener("input", () => {
  const wanted = search.value.trim().toLowerCase();
  rows.forEach((row) => { row.hidden = !row.textContent.toLowerCase().includes(wanted); });
  document.getElementById("shown").textContent = wanted ? `${rows.filter((row) => !row.hidden).length} found` : "";
});
