// Making elements. A string becomes a text node, never markup.
"use strict";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const GREY = "#8b95a3";

// A line takes the next colour, and a dashed line that of the line before it.
function colours(series) {
  let lines = 0;
  return series.map(({ style }) => {
    if (style === "line") lines += 1;
    return style === "dots" || lines === 0 ? GREY : PALETTE[(lines - 1) % PALETTE.length];
  });
}
