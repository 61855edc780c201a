// SPDX-License-Identifier: MIT
// The data, and what every section uses to show it. Text from the trace reaches the page only as
// text nodes and attribute values; nothing here or elsewhere parses a string as markup.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const trace = data.trace;
const extras = records(data.extras);
const results = records(data.results).map((row, i) => ({ ...row, ...extras[i] }));
const find = (selector) => document.querySelector(selector);

// Long lists travel as { columns, rows }, so as not to repeat their keys.
function records({ columns, rows }) {
  return rows.map((row) => Object.fromEntries(columns.map((key, i) => [key, row[i]])));
}

// What the marks of some results or policies stand for.
const meanings = (items) => data.marks.filter(({ mark }) => items.some((item) => item.mark === mark))
  .map(({ mark, meaning }) => `${mark} ${meaning}`).join("");
const kernelRow = (comparison) => results.find((row) => row.limit_bytes === comparison.limit_bytes);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const ascending = (values) => [...new Set(values)].sort((a, b) => a - b);

// Cuts out of the middle, since names often differ only at their ends.
function shorten(text, length) {
  const letters = [...text], tail = Math.min(5, length >> 1);
  return letters.length > length ? [...letters.slice(0, length - tail - 1), "…", ...letters.slice(-tail)].join("") : text;
}

// The index of the item for which distance is least.
function nearest(items, distance) {
  return items.reduce((best, item, i) => (distance(item) < distance(items[best]) ? i : best), 0);
}

function formatter(options) {
  return new Intl.NumberFormat("en", options).format;
}

const count = formatter({ maximumFractionDigits: 0 });
const rounded = formatter({ maximumSignificantDigits: 3 });
const compact = formatter({ notation: "compact", maximumSignificantDigits: 4 });
const percent = formatter({ style: "percent", maximumSignificantDigits: 4 });
const share = formatter({ style: "percent", minimumFractionDigits: 1 });
const excess = (part) => (part >= 9 ? `${rounded(part + 1)}×` : (part > 0 ? "+" : "") + share(part));
const margin = (part) => `±${share(Math.ceil(part * 1000) / 1000)}`;
const amount = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

function inUnits(value, step, units, format) {
  const power = clamp(Math.floor(Math.log(value) / Math.log(step) + 1e-9), 0, units.length - 1);
  return value ? `${format(value / step ** power)} ${units[power]}` : "0";
}

const duration = (nanoseconds) => inUnits(nanoseconds, 1000, ["ns", "µs", "ms", "s"], rounded);
const size = (bytes) => inUnits(bytes, 1024, ["B", "KiB", "MiB", "GiB", "TiB", "PiB"],
  (number) => number.toFixed(number < 100 && number % 1 ? 1 : 0));

function memory(frames) {
  return amount(frames, "frame") + (trace.page_size ? ` (${size(frames * trace.page_size)})` : "");
}

// For lines that are no policies. They are jagged, so dashes would only be noise.
const INK = { colour: "var(--ink)", dash: "none" };
const solid = (index) => ({ colour: `var(--c${index % 6})`, dash: "none" });

function marker({ colour, marker: shape }, x, y) {
  return shape ? svg("path", { class: "marker", fill: colour, d: `M${x} ${y}${shape}` }) : null;
}

function stroke({ colour, dash }, d) {
  return svg("path", { class: "line", color: colour, "stroke-dasharray": dash, d });
}

function swatch(lineLook) {
  return svg("svg", { class: "swatch", "aria-hidden": true }, stroke(lineLook, "M0 5H24"), marker(lineLook, 12, 5));
}

// A table with a bar in each row. rows: { name, value, cells, kind }.
function barTable(titles, rows, longest = greatest(rows.map((row) => row.value))) {
  const [first, ...others] = titles.map((title) => html("th", { scope: "col" }, title));
  const width = (row) => `width: ${100 * Math.min(row.value / (longest || 1), 1)}%`;
  return html("table", { class: "bars" },
    html("thead", {}, html("tr", {}, first, html("td"), others)),
    html("tbody", {}, rows.map((row) => html("tr", { class: row.kind },
      html("th", { scope: "row", title: row.name }, row.name),
      html("td", { class: "bar" }, html("div", { style: width(row), class: row.value > longest ? "cut" : undefined })),
      row.cells.map((cell) => html("td", {}, cell))))));
}

// Calls draw now, and again whenever the element's width changes.
function followWidth(element, draw) {
  let width = element.clientWidth;
  draw();
  new ResizeObserver(() => requestAnimationFrame(() => {
    if (element.clientWidth === width || !element.clientWidth) return;
    width = element.clientWidth;
    draw();
  })).observe(element);
}
