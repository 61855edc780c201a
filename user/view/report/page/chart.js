// SPDX-License-Identifier: MIT
// A line chart that gives its values under the pointer or the arrow keys. Its contents are:
//   x, y      { title, format, tick, log, whole }
//   lines     [{ name, look, points: [[x, y, error], ...], stairs }]; an error is optional, in y's unit
//   marks     [{ name, brief, x, y, least, most }], drawn as diamonds
//   guide     { name, x }, a dotted upright
//   doubtful  the x below which the chart is shaded
"use strict";

const MOST_MARKERS = 12;

class LineChart {
  constructor(host, label, height, contents) {
    this.height = height;
    this.contents = contents;
    this.at = -1;
    this.view = interactiveFigure(host, label, {
      point: (x) => this.select(nearest(this.stops, (stop) => Math.abs(this.x(stop) - x))),
      move: (across, down) => this.select(this.at + across + down),
      leave: () => this.cursor.replaceChildren(),
    });
    followWidth(this.view.figure, () => this.show(this.contents));
  }

  x(value) {
    return this.box.left + this.xScale.share(value) * (this.box.right - this.box.left);
  }

  y(value) {
    return this.box.bottom - this.yScale.share(value) * (this.box.bottom - this.box.top);
  }

  show(contents) {
    const { x, y, lines, marks = [] } = this.contents = contents;
    const width = this.view.figure.clientWidth, height = Math.min(this.height, 100 + width * 0.6);
    const points = [
      ...lines.flatMap((line) => line.points),
      ...marks.flatMap((mark) => [[mark.x, mark.least], [mark.x, mark.most]]),
    ];
    this.stops = ascending(points.map((point) => point[0]));
    this.yScale = fitScale(points.map((point) => point[1]), { ...y, ticks: 6, roundOut: true });
    const left = 22 + 7 * greatest(this.yScale.ticks.map((tick) => (y.tick ?? y.format)(tick).length));
    this.box = { left, right: width - 26, top: 46, bottom: height - 52 };
    this.xScale = fitScale(this.stops, { ...x, ticks: Math.max(Math.floor((width - left) / 75), 2) });
    this.paths = lines.map((line, i) => this.drawLine(line, i));
    this.cursor = svg("g", { class: "cursor" });
    this.view.setPicture(height, this.drawYAxis(), drawXAxis(this.box, x, this.xScale),
      points.length ? this.drawNotes() : [],
      svg("g", { class: lines.length > 8 ? "lines crowded" : "lines" }, this.paths),
      marks.map((mark) => this.drawMark(mark)), this.cursor);
  }

  drawYAxis() {
    const { y } = this.contents, { left, right } = this.box;
    return svg("g", {}, svg("text", { class: "title", x: 14, y: 23 }, axisTitle(y, this.yScale)),
      this.yScale.ticks.flatMap((tick) => [
        svg("path", { class: "grid", d: `M${left} ${this.y(tick)}H${right}` }),
        svg("text", { x: left - 8, y: this.y(tick) + 4, "text-anchor": "end" }, (y.tick ?? y.format)(tick)),
      ]));
  }

  drawNotes() {
    const { doubtful, guide } = this.contents, { left, top, bottom } = this.box, notes = [];
    const note = (x, y, anchor, text) => svg("text", { class: "note", x, y, "text-anchor": anchor }, text);
    if (doubtful > this.stops[0]) {
      const width = this.x(doubtful) - left;
      notes.push(svg("rect", { class: "untrusted", x: left, y: top, width, height: bottom - top }),
        note(left + 6, bottom - 8, "start", data.untrusted_sizes));
    }
    if (guide && guide.x >= this.stops[0] && guide.x <= this.stops.at(-1)) {
      const x = this.x(guide.x), roomy = x - left > 120;
      notes.push(svg("path", { class: "guide", d: `M${x} ${top - 14}V${bottom}` }),
        note(x + (roomy ? -6 : 6), top - 5, roomy ? "end" : "start", guide.name));
    }
    return notes;
  }

  drawLine({ look: lineLook, points, stairs }, index) {
    const places = points.map(([x, y]) => [this.x(x).toFixed(1), this.y(y).toFixed(1)]);
    const d = stairs ? `M${this.box.left} ${places[0][1]}` + places.map(([x, y]) => `V${y}H${x}`).join("")
      : `M${places.join("L")}`;
    // Each line starts its markers at another point, so that lines which coincide can be told apart.
    const stride = Math.ceil(places.length / MOST_MARKERS);
    const bar = ([x, y, error]) => {
      const [low, high] = [Math.max(y - error, 0), y + error].map((end) => clamp(this.y(end), this.box.top, this.box.bottom).toFixed(1));
      return `M${this.x(x).toFixed(1)} ${low}m-3 0h6m-3 0V${high}m-3 0h6`;
    };
    const bars = points.filter((point) => point[2]).map(bar).join("");
    return svg("g", {}, stroke(lineLook, d), bars && svg("path", { class: "error", color: lineLook.colour, d: bars }),
      places.filter((_, i) => i % stride === index % stride).map(([x, y]) => marker(lineLook, x, y)));
  }

  drawMark(mark) {
    const x = this.x(mark.x), y = this.y(mark.y), narrow = this.box.right < 500;
    const anchor = narrow ? "middle" : x > this.box.right - 110 ? "end" : "start";
    return svg("g", { class: "mark" },
      svg("line", { x1: x, x2: x, y1: this.y(mark.least), y2: this.y(mark.most) }),
      svg("path", { d: `M${x} ${y - 8}l8 8l-8 8l-8-8z` }),
      svg("text", { x, y: y - 13, "text-anchor": anchor }, narrow ? mark.brief : mark.name));
  }

  // Fades every line but one; without a name, none.
  emphasise(name) {
    const { lines } = this.contents, shown = lines.some((line) => line.name === name);
    lines.forEach((line, i) => this.paths[i].classList.toggle("faded", shown && line.name !== name));
  }

  select(index) {
    if (!this.stops.length) return;
    this.at = clamp(index, 0, this.stops.length - 1);
    const { x, y, lines, marks = [], doubtful } = this.contents, stop = this.stops[this.at];
    const readings = [
      ...lines.map((line) => {
        const point = line.points.find(([at]) => (line.stairs ? at >= stop : at === stop));
        return { ...line, y: point?.[1], error: point?.[2] };
      }),
      ...marks.filter((mark) => mark.x === stop),
    ].filter((reading) => reading.y !== undefined).sort((a, b) => b.y - a.y);
    const cx = this.x(stop);
    this.cursor.replaceChildren(svg("line", { x1: cx, x2: cx, y1: this.box.top, y2: this.box.bottom }),
      ...readings.filter((reading) => reading.look).map((reading) =>
        svg("circle", { cx, cy: this.y(reading.y), r: 4.5, color: reading.look.colour })));
    this.view.showTip(cx, html("strong", {}, x.format(stop), stop < doubtful && `, ${data.untrusted_sizes}`),
      readings.map((reading) => html("div", {}, reading.look ? swatch(reading.look) : "◆ ",
        shorten(reading.name, 32), html("b", {}, y.format(reading.y), reading.error ? ` ±${y.format(reading.error)}` : null))));
  }
}

function chartWithLegend(host, label, contents) {
  new LineChart(host, label, 300, contents);
  host.append(html("div", { class: "legend" },
    contents.lines.map((line) => html("span", {}, swatch(line.look), line.name))));
}
