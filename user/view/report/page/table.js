// SPDX-License-Identifier: MIT
// The sortable table of results, and the same as CSV.
"use strict";

const MOST_TABLE_ROWS = 2000;

function rowName(name, row) {
  if (row.references === null) return `kernel, ${row.limit_bytes ? size(row.limit_bytes) : "no limit"}`;
  return name + row.mark + (row.mean_resident === null ? "" : `, mean size ${rounded(row.mean_resident)}`);
}

// The kernel's faults also depend on fetching ahead, and a variable size is not the frames.
const isRanked = (row) => row.references !== null && row.mean_resident === null;

const COLUMNS = [
  { title: "Policy", value: (row) => row.policy, format: rowName },
  { title: "Frames", value: (row) => row.frames, format: count },
  { title: "Faults", value: (row) => row.faults, format: count },
  { title: "Error", value: (row) => row.error, format: margin, sampled: true },
  { title: "Over opt", value: (row) => (isRanked(row) && row.opt_faults ? row.faults / row.opt_faults - 1 : null), format: excess },
  { title: "Refaults", value: (row) => row.refaults, format: count },
  { title: "Hits", value: (row) => row.hits, format: count, hits: true },
  { title: "Miss ratio", value: (row) => row.miss_ratio, format: percent, hits: true },
  { title: "Evictions", value: (row) => row.evictions, format: count },
  { title: "Write-backs", value: (row) => row.writebacks, format: count },
  data.counts_hits ? { title: "Access time", value: (row) => row.access_ns, format: duration }
    : { title: "Fault time", value: (row) => row.fault_ns, format: duration },
].filter((column) => (data.counts_hits || !column.hits) && (!column.sampled || results.some((row) => row.sample_rate)));

// A spreadsheet would run text that starts like a formula, so an apostrophe goes before it.
function csvField(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function downloadCsv() {
  const { columns, rows } = data.results, at = columns.indexOf("refaults");
  const line = (fields, name) => `${[...fields.slice(0, at), name, ...fields.slice(at)].map(csvField).join(",")}\n`;
  const lines = [line(columns, "trace"), ...rows.map((row) => line(row, trace.name))];
  const address = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  html("a", { href: address, download: "pagetrace.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

// An empty cell goes last, whichever the direction. So does a policy of variable size, by its counts.
function byColumn({ value }, direction) {
  return (first, second) => {
    const a = value(first), b = value(second);
    const apart = (first.mean_resident !== null) - (second.mean_resident !== null);
    if (apart && !COLUMNS.slice(0, 2).some((column) => column.value === value)) return apart;
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? a.localeCompare(b) : a - b);
  };
}

function resultRow(row) {
  const kind = row.references === null ? "kernel" : row.mark ? "doubtful" : undefined;
  const [name, ...figures] = COLUMNS.map(({ value, format }) => (value(row) === null ? "" : format(value(row), row)));
  return html("tr", { class: kind }, html("th", { scope: "row", title: name }, name), figures.map((text) => html("td", {}, text)));
}

function showTable() {
  const table = find("#result-table"), frames = find("#table-frames");
  let sorted = COLUMNS.find((column) => column.title === (data.comparisons.length ? "Refaults" : "Faults")), direction = 1;

  function update() {
    const rows = results.filter((row) => !frames.value || row.frames === Number(frames.value))
      .sort(byColumn(sorted, direction));
    const notes = [
      `${amount(rows.length, "result")} at ${frames.value ? memory(Number(frames.value)) : "all sizes"}.`,
      rows.length > MOST_TABLE_ROWS && `The first ${count(MOST_TABLE_ROWS)} are shown; the CSV has all.`,
      rows.some((row) => row.sample_rate) &&
        "A result with an error is from a sample of the pages; the true faults are within it 9 times in 10.",
      meanings(rows),
    ];
    table.tBodies[0].replaceChildren(...rows.slice(0, MOST_TABLE_ROWS).map(resultRow));
    table.caption.textContent = notes.filter(Boolean).join(" ");
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[COLUMNS.indexOf(sorted)].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }
  const headings = COLUMNS.map((column) => {
    const button = html("button", {}, column.title);
    button.onclick = () => {
      direction = column === sorted ? -direction : 1;
      sorted = column;
      update();
    };
    return html("th", { scope: "col" }, button);
  });

  table.tHead.append(html("tr", {}, headings));
  frames.append(new Option("all", ""), ...data.frames.map((number) => new Option(count(number), number)));
  frames.value = results.length > 40 ? data.focus_frames : "";
  frames.onchange = update;
  find("#download").onclick = downloadCsv;
  update();
}
