// Builds the page from its data, block by block.

const tableRow = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
const figure = ([label, value]) => html("div", { class: "card" }, html("span", {}, label), html("strong", {}, value));

const BLOCKS = {
  heading: ({ text }) => ({ node: html("h2", {}, text) }),
  note: ({ text }) => ({ node: html("p", {}, text) }),
  figures: ({ figures }) => ({ node: html("div", { class: "figures" }, figures.map(figure)) }),
  table: ({ header, rows }) => ({
    node: html("div", { class: "card table" }, html("table", {}, tableRow("th", header), rows.map((row) => tableRow("td", row)))),
  }),
  plots: ({ plots }) => plotCards(plots),
  scene: sceneBlock,
};

const page = JSON.parse(document.getElementById("data").textContent);
const blocks = page.blocks.map((block) => BLOCKS[block.kind](block));
const header = html("header", {}, html("h1", {}, page.title), html("p", {}, page.summary));
document.title = page.title;
fill(document.querySelector("main"), {}, [header, blocks.map(({ node }) => node)]);
Promise.all(blocks.map(({ draw }) => draw?.())).then(() => document.body.classList.add("drawn"));
