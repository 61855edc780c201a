// SPDX-License-Identifier: MIT
// The working set and fault rate over time, and the reuse distances.
"use strict";

const pagesAxis = { title: "Pages", format: count, tick: compact, whole: true };
const rateAxis = { title: "Faults per second", format: count, tick: compact };

function showTimeline() {
  const { timed, window: span, frames } = data.timeline;
  const line = (name, index, value) =>
    ({ name, look: solid(index), stairs: true, points: slices.map((slice, i) => [slice.end, value(slice, i)]) });
  // In a slice of a few references a rate is all or nothing, so there it is taken over the window.
  const reach = timed || slices[0].end >= 20 ? 1 : Math.ceil(span / slices[0].end);
  const rate = (faults) => (slice, i) => {
    const first = Math.max(i + 1 - reach, 0);
    return sum(slices.slice(first, i + 1).map(faults)) * (timed ? 1e6 : 1) / Math.max(slice.end - sliceStart(first), 1);
  };
  const peak = greatest(slices.map((slice) => slice.working_set));

  find("#time .lead").textContent =
    `The working set is the pages used in the last ${timed ? timeAxis.format(span) : amount(span, "reference")}; ` +
    `it reaches ${amount(peak, "page")}. The resident set is what the program holds when memory is ` +
    "not short: every page touched and not yet freed.";
  chartWithLegend(find("#sets-chart"), "Working set and resident set over time", {
    x: timeAxis,
    y: pagesAxis,
    lines: [line("resident set", 1, (slice) => slice.resident), line("working set", 0, (slice) => slice.working_set)],
  });
  const rates = [
    ...frames.map((number, i) => line(`lru, ${amount(number, "frame")}`, i, rate((slice) => slice.faults[i]))),
    { ...line("first touches", 0, rate((slice) => slice.first_touches)), look: INK },
  ];
  chartWithLegend(find("#rate-chart"), "Fault rate over time", {
    x: timeAxis,
    y: timed ? rateAxis : { title: "Faults per reference", format: percent },
    lines: rates,
  });
}

function showReuse() {
  const references = data.first_touches + sum(data.reuse.map((bin) => bin.references));
  let hits = 0;
  const row = (name, value, hitRatio, kind) =>
    ({ name, value, kind, cells: [count(value), share(value / references), hitRatio] });
  const doubtful = (bin) => bin.most < data.least_trusted;
  const rows = data.reuse.map((bin) => row([...new Set([bin.least, bin.most])].map(count).join("–"), bin.references,
    share((hits += bin.references) / references), doubtful(bin) ? "doubtful" : undefined));
  if (trace.sampled) find("#reuse .lead").append(" A page counts once per tick here, so the shares are not hit ratios.");
  if (data.reuse.some(doubtful)) find("#reuse .lead").append(` Those in italics are ${data.untrusted_sizes}.`);
  find("#reuse").append(html("div", { class: "card scroller", tabindex: 0, role: "region", "aria-label": "Reuse distances" },
    barTable(["Distance", "References", "Share", "So far"], [...rows, row("first touch", data.first_touches, "", "ideal")])));
}
