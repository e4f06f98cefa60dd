// Plots, drawn by Plotly.

// Plotly reads a subset of HTML in its labels, and understands these entities.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const MARGIN = { l: 58, r: 10, t: 26, b: 40, autoexpand: false };

function drawPlot(area, plot) {
  const palette = colours(plot.series);
  const traces = plot.series.map(({ name, style, x, y }, index) => ({
    name: plain(name),
    x,
    y,
    mode: style === "dots" ? "markers" : "lines",
    marker: { color: palette[index], size: x.length > 200 ? 3 : 7 },
    line: { color: palette[index], width: style === "dashed" ? 1.1 : 1.5, dash: style === "dashed" ? "4px,3px" : "solid" },
  }));
  const axis = (label) => ({ title: { text: plain(label), standoff: 6 }, gridcolor: "#e9ecf1", zerolinecolor: "#cfd5de" });
  const layout = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
    margin: MARGIN,
    xaxis: axis(plot.x_label),
    yaxis: axis(plot.y_label),
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
    hovermode: "x unified",
  };
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  return Plotly.newPlot(area, traces, layout, { responsive: true, displaylogo: false, modeBarButtons });
}

// The cards of `plots`. Once they are in the document, `draw` fills them and gives their areas.
function plotCards(plots) {
  const areas = plots.map(() => html("div", { class: "plot" }));
  const cards = plots.map((plot, index) => html("section", { class: "card" }, html("h3", {}, plot.title), areas[index]));
  const draw = () => Promise.all(plots.map((plot, index) => drawPlot(areas[index], plot)));
  return { node: html("div", { class: "plots" }, cards), draw };
}

// Gives a function that moves a vertical line to a time. Asking Plotly for that would redraw the whole plot.
function addCursor(area) {
  const cursor = html("div", { class: "cursor" });
  Object.assign(cursor.style, { top: `${MARGIN.t}px`, bottom: `${MARGIN.b}px` });
  area.append(cursor);
  let shown = 0;
  const show = (time) => {
    const [from, to] = area.layout.xaxis.range;
    const share = (time - from) / (to - from);
    shown = time;
    cursor.hidden = !(share >= 0 && share <= 1);
    cursor.style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
  };
  area.on("plotly_relayout", () => show(shown));
  return show;
}
