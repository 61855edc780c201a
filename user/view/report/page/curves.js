// SPDX-License-Identifier: MIT
// The miss curves with a switch for each policy, and the policies' ranking.
"use strict";

// value reads a row, and per tells what one fault more adds to it, where that is known.
// The kernel's has no value for a metric that needs hits.
const METRICS = [
  { title: "Faults", format: count, tick: compact, whole: true, value: (row) => row.faults, per: () => 1, spread: true },
  { title: "Refaults", format: count, tick: compact, whole: true, value: (row) => row.refaults, per: () => 1 },
  { title: "Miss ratio", format: percent, value: (row) => row.miss_ratio, per: (row) => 1 / row.references, hits: true },
  { title: "Hit ratio", format: percent, value: (row) => row.hit_ratio, per: (row) => 1 / row.references, hits: true },
  { title: "Faults as a multiple of opt’s", format: (times) => `${rounded(times)}×`,
    value: (row) => (row.references === null ? null : row.faults / row.opt_faults), per: (row) => 1 / row.opt_faults },
  { title: "Evictions", format: count, tick: compact, whole: true, value: (row) => row.evictions, per: () => 1 },
  { title: "Write-backs", format: count, tick: compact, whole: true, value: (row) => row.writebacks },
  { title: "Fault time", format: duration, value: (row) => row.fault_ns, per: (row) => row.fault_ns / row.faults },
  { title: "Effective access time", format: duration, value: (row) => row.access_ns, per: (row) => row.access_ns / row.faults, hits: true },
].filter((metric) => data.counts_hits || !metric.hits);

const rowsOf = (name) => results.filter((row) => row.policy === name && row.references !== null);

// All of a few policies. Of many: the optimum, the three that everyone knows, and then the best,
// leaving out those whose curve would only hide another.
function suggestedPolicies() {
  const names = data.policies.map((policy) => policy.name);
  if (names.length <= 7) return names;
  const known = names.filter((name, i) => data.policies[i].optimal || ["lru", "clock", "fifo"].includes(name));
  const curve = (name) => rowsOf(name).map((row) => row.faults).join();
  const drawn = new Set(known.map(curve));
  const others = data.ranking.places.map((place) => place.policy)
    .filter((name) => !drawn.has(curve(name)) && drawn.add(curve(name)));
  return [...known, ...others].slice(0, 6);
}

function kernelMarks(metric) {
  return data.comparisons.map(kernelRow).map((limit) => ({
    name: `kernel, ${size(limit.limit_bytes)}`,
    brief: size(limit.limit_bytes),
    x: limit.frames,
    y: metric.value(limit),
    least: metric.spread ? limit.least_faults : metric.value(limit),
    most: metric.spread ? limit.most_faults : metric.value(limit),
  })).filter((mark) => Number.isFinite(mark.y));
}

function showCurves() {
  const suggested = suggestedPolicies();
  const policies = data.policies.map((policy) => ({
    ...policy,
    look: { ...policy.look, colour: `var(--${policy.look.colour})` },
    rows: rowsOf(policy.name),
    sampled: rowsOf(policy.name).some((row) => row.sample_rate),
  }));
  const metrics = METRICS.filter((metric) => policies[0].rows.every((row) => Number.isFinite(metric.value(row))));
  const metric = () => metrics[find("#metric").selectedIndex];
  let shown = new Set(suggested);

  function contents() {
    const lines = policies.filter((policy) => shown.has(policy.name)).map((policy) =>
      ({ ...policy, points: policy.rows.map((row) => [row.frames, metric().value(row), row.error * row.faults * (metric().per?.(row) ?? 0)]) }));
    const title = trace.page_size ? `Frames of ${size(trace.page_size)}` : "Frames";
    return {
      x: { title, format: memory, tick: count, whole: true, log: find("#log-x").checked },
      y: { ...metric(), log: find("#log-y").checked },
      lines,
      marks: kernelMarks(metric()),
      guide: data.guide,
      doubtful: data.least_trusted,
    };
  }
  function chooseScale() {
    const values = contents().lines.flatMap((line) => line.points.map((point) => point[1]));
    find("#log-y").checked = metric().title !== "Hit ratio" && wantsLog(values);
  }
  function update(names) {
    shown = new Set(names);
    policies.forEach((policy) => policy.button.setAttribute("aria-pressed", shown.has(policy.name)));
    find("#variable").hidden = !policies.some((policy) => policy.variable && shown.has(policy.name));
    find("#sampled").hidden = !policies.some((policy) => policy.sampled);
    find("#distorted").textContent = meanings(policies);
    chart.show(contents());
  }

  find("#metric").append(...metrics.map(({ title }) => new Option(title)));
  // Beside the kernel it is refaults that compare.
  if (data.comparisons.some((comparison) => comparison.refaults)) find("#metric").value = "Refaults";
  find("#log-x").checked = data.frames.at(-1) > 16 * data.frames[0] &&
    data.frames[data.frames.length >> 1] < data.frames.at(-1) / 3;
  chooseScale();
  const chart = new LineChart(find("#curve-chart"), "The policies against frames", 460, contents());

  for (const policy of policies) {
    const { name, summary } = policy;
    const button = policy.button = html("button", { title: summary }, swatch(policy.look), name,
      policy.sampled && html("span", { title: "estimated from a sample of the pages" }, "±"),
      policy.mark && html("span", { title: meanings([policy]) }, policy.mark));
    button.onclick = () => update(shown.has(name) ? [...shown].filter((other) => other !== name) : [...shown, name]);
    button.onpointerenter = button.onfocus = () => chart.emphasise(name);
    button.onpointerleave = button.onblur = () => chart.emphasise();
    find("#switches").append(button);
  }
  find("#metric").onchange = () => { chooseScale(); update(shown); };
  find("#log-x").onchange = find("#log-y").onchange = () => update(shown);
  find("#show-suggested").onclick = () => update(suggested);
  find("#show-all").onclick = () => update(policies.map((policy) => policy.name));
  find("#show-none").onclick = () => update([]);
  find("#presets").hidden = policies.length === suggested.length;
  update(shown);
}

function showRanking() {
  const { places, sizes } = data.ranking, section = find("#ranking");
  if (places.length < 2) return section.remove();
  const withOpt = places[0].over_opt !== null;
  const sampled = places.some((place) => place.error);
  const rows = places.map((place) => ({
    name: `${places.findIndex((other) => other.faults === place.faults) + 1}. ${place.policy}`,
    value: withOpt ? place.over_opt : place.faults,
    cells: [withOpt ? excess(place.over_opt) : count(place.faults),
      ...(sampled ? [place.error ? margin(place.error) : "exact"] : []), place.wins ? count(place.wins) : "–"],
  }));
  // One hopeless policy must not flatten all the other bars.
  const longest = Math.min(rows.at(-1).value, 3 * rows[rows.length >> 1].value || Infinity);
  const half = Math.ceil(rows.length / 2);
  const columns = rows.length > 8 ? [rows.slice(0, half), rows.slice(half)] : [rows];
  section.querySelector(".lead").textContent =
    `Faults over ${amount(sizes, "size")}, as a geometric mean, and the sizes at which no other ` +
    "policy had fewer. Policies that know the future or vary their memory are not ranked" +
    (data.ranking.distorted ? ", nor are those that the recording’s ticks may distort." : ".");
  section.append(html("div", { class: "pair card" },
    columns.map((part) => barTable(["Policy", withOpt ? "Over opt" : "Faults", ...(sampled ? ["Error"] : []), "Best at"], part, longest))));
}
