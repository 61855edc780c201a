// SPDX-License-Identifier: MIT
// The kernel among the policies under each limit, and its runs over time.
"use strict";

const MOST_REGIONS = 5;
const microseconds = (time) => duration(time * 1000);

// By refaults; by evictions where the kernel's refaults are unknown.
function policyBars(comparison) {
  const optimal = data.policies.filter((policy) => policy.optimal).map((policy) => policy.name);
  const ranked = (name) => !data.policies.find((policy) => policy.name === name).mark;
  const known = comparison.refaults !== null;
  const bar = (name, kind, { evictions, refaults, same_refaults: same }) => ({
    name,
    kind,
    value: known ? refaults : evictions,
    cells: [count(evictions), refaults === null ? "" : count(refaults),
      comparison.refaults && same !== undefined ? `${Math.round(100 * same)}%` : ""],
  });
  const kernel = bar("kernel", "kernel", comparison);
  const rows = [kernel, ...comparison.policies.filter(({ policy }) => ranked(policy))
    .map((row) => bar(row.policy, optimal.includes(row.policy) ? "ideal" : undefined, row))]
    .sort((a, b) => a.value - b.value);
  return barTable(["Policy", "Evictions", "Refaults", "In common"], rows,
    Math.min(rows.at(-1).value, 3 * kernel.value || Infinity));
}

function lossBars(title, losses, name) {
  return losses.length > 0 && barTable([title, "Kernel", "opt"], losses.map((loss) => ({
    name: name(loss),
    value: loss.kernel_refaults - loss.opt_refaults,
    cells: [count(loss.kernel_refaults), count(loss.opt_refaults)],
  })));
}

function lossTables({ regions, symbols, moments }) {
  return [
    lossBars("Region", regions.slice(0, MOST_REGIONS), (loss) => loss.region),
    lossBars("Symbols", symbols, (loss) => `${loss.symbols} (${loss.region})`),
    moments.length > 0 && barTable(["Time in the run", "Kernel", "Lost, about"], moments.map((moment) => ({
      name: `${microseconds(moment.from_us)} to ${microseconds(moment.until_us)}`,
      value: moment.lost,
      cells: [count(moment.kernel_refaults), count(moment.lost)],
    }))),
  ];
}

function limitCard(comparison, i) {
  const { verdict, fetching, details, losses } = data.runs[i];
  return html("div", { class: "card" },
    html("h3", {}, `Under ${size(comparison.limit_bytes)}`),
    html("p", {}, verdict),
    html("p", {}, `${fetching} ${details}`),
    policyBars(comparison),
    losses && html("h4", {}, losses),
    lossTables(comparison.losses));
}

function showRuns() {
  const lines = (values) => data.runs.map((run, i) => ({
    name: `under ${size(data.comparisons[i].limit_bytes)}`,
    look: solid(i),
    stairs: true,
    points: values(run).map((value, at) => [(at + 1) * run.slice_us, value]),
  })).filter((line) => line.points.length);
  const x = { title: "Time in the run", format: microseconds };
  const resident = lines((run) => run.resident);
  if (!resident.length) return find("#runs").remove();
  chartWithLegend(find("#run-resident"), "Resident pages in the kernel’s runs", { x, y: pagesAxis, lines: resident });
  chartWithLegend(find("#run-faults"), "Fault rate in the kernel’s runs",
    { x, y: rateAxis, lines: lines((run) => run.faults.map((faults) => faults * 1e6 / run.slice_us)) });
}

function showKernel() {
  if (!data.comparisons.length) return find("#kernel").remove();
  find("#limits").append(...data.comparisons.map(limitCard));
  showRuns();
}
