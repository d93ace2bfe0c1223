// Plots with a logarithmic axis, as SVG that also stands alone in a paper.

// Okabe and Ito's palette, which readers with colour blindness can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const MARKERS = [
  "M-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0", "M-3.3-3.3h6.6v6.6h-6.6z",
  "M0-4.4L4.2 3.2H-4.2z", "M0-4.6L4.6 0L0 4.6L-4.6 0z", "M0 4.4L4.2-3.2H-4.2z",
];
const PLOT = { width: 600, left: 72, right: 18, top: 38, bottom: 270, mostLabels: 24 };

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function seriesColour(series) {
  return COLOURS[series.index % COLOURS.length];
}

function marker(series, x, y, filled, ...children) {
  const colour = seriesColour(series);
  return svg("path", {
    d: MARKERS[series.index % MARKERS.length], transform: `translate(${x} ${y})`,
    stroke: colour, "stroke-width": 1.3, fill: filled ? colour : "#fff",
  }, ...children);
}

// Powers of the measure's base that enclose the values, thinned to a few.
function logTicks(values, base) {
  const exponents = values.map((value) => Math.log(value) / Math.log(base));
  const low = Math.floor(exponents.reduce((a, b) => Math.min(a, b)));
  const high = Math.max(Math.ceil(exponents.reduce((a, b) => Math.max(a, b))), low + 1);
  const step = Math.ceil((high - low) / 8);
  const ticks = [];
  for (let exponent = low; exponent < high + step; exponent += step) ticks.push(base ** exponent);
  return ticks;
}

function drawAxes(measure, categories, ticks, x, y) {
  const parts = [svg("text", { x: PLOT.left, y: 22, "font-size": 14, "font-weight": 600 },
    `${measure.title} (log scale)`)];
  for (const tick of ticks) {
    parts.push(
      svg("path", { d: `M${PLOT.left} ${y(tick)}H${PLOT.width - PLOT.right}`, stroke: "#ddd" }),
      svg("text", { x: PLOT.left - 7, y: y(tick) + 4, "text-anchor": "end" }, measure.tick(tick)));
  }
  const every = Math.ceil(categories.length / PLOT.mostLabels);
  categories.forEach((label, i) => {
    if (i % every) return;
    parts.push(
      svg("path", { d: `M${x(i)} ${PLOT.bottom}v4`, stroke: "#888" }),
      svg("text", { x: x(i), y: PLOT.bottom + 17, "text-anchor": "middle" }, label));
  });
  parts.push(svg("text", {
    x: (PLOT.left + PLOT.width - PLOT.right) / 2, y: PLOT.bottom + 35, "text-anchor": "middle",
  }, "threads/operations"));
  return parts;
}

// A line joins finished runs with the same number of threads.
function drawSeries(series, points, measure, x, y) {
  const joined = (a, b) => a && a.finished && b.finished && a.run.threads === b.run.threads;
  const line = points.map((point, i) =>
    `${joined(points[i - 1], point) ? "L" : "M"}${x(point.place)} ${y(point.run[measure.key])}`);
  const group = svg("g", {},
    svg("path", { d: line.join(""), fill: "none", stroke: seriesColour(series), "stroke-width": 1.5 }));
  for (const { run, place, finished } of points) {
    const value = `${finished ? "" : "unfinished at "}${measure.show(run[measure.key])}`;
    group.append(marker(series, x(place), y(run[measure.key]), finished,
      svg("title", {}, `${series.name}, ${run.threads}/${run.ops}: ${value}`)));
  }
  return group;
}

// Gives the parts, and the height that they reach.
function drawLegend(shown) {
  const parts = [];
  let x = PLOT.left;
  let y = PLOT.bottom + 56;
  for (const series of shown) {
    const width = 32 + 6.4 * series.name.length;
    if (x > PLOT.left && x + width > PLOT.width) [x, y] = [PLOT.left, y + 17];
    parts.push(marker(series, x + 4, y - 4, true), svg("text", { x: x + 14, y }, series.name));
    x += width;
  }
  return [parts, y + 12];
}

// Each of `shown` is {name, index, points}, and a point is {run, place, finished}, where `place`
// indexes `categories`. Gives null if there is nothing to plot.
function plot(measure, categories, shown) {
  const drawn = shown.map((series) => series.points.filter((point) => point.run[measure.key] > 0));
  const values = drawn.flat().map((point) => point.run[measure.key]);
  if (!values.length) return null;
  const ticks = logTicks(values, measure.base);
  const span = Math.log(ticks[ticks.length - 1] / ticks[0]);
  const round = (number) => Math.round(number * 10) / 10;
  const y = (value) => round(PLOT.bottom - Math.log(value / ticks[0]) / span * (PLOT.bottom - PLOT.top));
  const x = (place) => round(PLOT.left + (place + 0.5) / categories.length * (PLOT.width - PLOT.left - PLOT.right));
  const [legend, height] = drawLegend(shown);
  return svg("svg", {
    viewBox: `0 0 ${PLOT.width} ${height}`, role: "img", "aria-label": measure.title,
    "font-family": "Helvetica, Arial, sans-serif", "font-size": 11.5, fill: "#222",
  },
  svg("rect", { width: PLOT.width, height, fill: "#fff" }),
  ...drawAxes(measure, categories, ticks, x, y),
  ...shown.map((series, i) => drawSeries(series, drawn[i], measure, x, y)),
  ...legend);
}
