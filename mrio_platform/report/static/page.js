// Shows the view that the selectors name. Every figure, note and query was made in Python.
// Text from the marts enters the page only as textContent, or as Plotly labels escaped there.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);
const own = (object, key) => (Object.hasOwn(object ?? {}, key) ? object[key] : undefined);
const all = (parent, selector) => [...parent.querySelectorAll(selector)];

// Plotly fetches its own outlines even for a map that brings others, unless it holds some already.
window.PlotlyGeoAssets = { topojson: { world_110m: { type: "Topology", objects: {}, arcs: [] } } };

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A chart's views of one dataset: a line of JSON for each of its selections.
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return (await new Response(stream).text()).split("\n");
}

// The values that a chart offers for a choice, given the choices before it. The default is first.
function offered(card, choice, chosen) {
  const { choices, datasets } = report.charts[card.dataset.chart];
  const place = choices.indexOf(choice);
  const fits = (keys) => choices.slice(0, place).every((name, at) => keys[at] === chosen[name]);
  const selections = place < 0 ? [] : (own(datasets, chosen.dataset)?.selections ?? []);
  return selections.filter(fits).map((keys) => keys[place]);
}

// Give a selector its options. It keeps the reader's last choice wherever that is among them.
function offer(select, values, chosen) {
  const labels = own(own(report.labels, chosen.dataset), select.name);
  const options = [...new Set(values)].map((key) => new Option(own(labels, key) ?? key, key));
  if (["region", "year"].includes(select.name)) {
    options.sort((a, b) => a.text.localeCompare(b.text, "en", { numeric: true }));
  }
  const listed = (list) => JSON.stringify([...list].map((option) => [option.value, option.text]));
  if (listed(options) !== listed(select.options)) select.replaceChildren(...options);
  chosen[select.name] = values.includes(select.dataset.wanted) ? select.dataset.wanted : values[0];
  select.value = chosen[select.name];
  select.parentElement.hidden = options.length < (select.closest(".bar") ? 1 : 2);
}

function written(column, code) {
  if (typeof code !== "number" || /(year|period)$/.test(column)) return String(code ?? "–");
  const digits = Math.abs(code) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  const tiny = code !== 0 && Math.abs(code) < 1e-6;
  return code.toLocaleString("en", { ...digits, notation: tiny ? "scientific" : "standard" });
}

function table(columns, rows) {
  const made = element("table", "", Object.keys(columns).length > 4 ? "broad" : "");
  const [head, body] = [made.createTHead().insertRow(), made.createTBody()];
  for (const [column, { heading, words }] of Object.entries(columns)) {
    if (column === "note" && !rows.note.some(Boolean)) continue;
    const numeric = rows[column].some((value) => typeof value === "number");
    head.append(element("th", heading, numeric ? "number" : ""));
    rows[column].forEach((value, row) => {
      const text = own(words, value) ?? written(column, value);
      const style = numeric ? "number" : text.length > 60 ? "long" : "";
      const cell = element("td", text, style);
      cell.dataset.heading = heading;
      (body.rows[row] ?? body.insertRow()).append(cell);
    });
  }
  return made;
}

function tiles(columns, rows) {
  const made = element("dl");
  for (const column of Object.keys(columns).filter((name) => name !== "unit")) {
    const amount = element("dd", `${written(column, rows[column][0])} `);
    amount.append(element("small", rows.unit[0]));
    made.appendChild(element("div")).append(element("dt", columns[column].heading), amount);
  }
  return made;
}

// Fill a card for the chosen view. Returns the view if its plot is still to be drawn.
async function fill(card, shared) {
  const chart = report.charts[card.dataset.chart];
  const held = own(chart.datasets, shared.dataset);
  const chosen = { ...shared };
  const part = (selector) => card.querySelector(selector);
  for (const select of all(card, "select")) offer(select, offered(card, select.name, chosen), chosen);
  const keys = chart.choices.map((choice) => chosen[choice]);
  const line = held.selections.findIndex((its) => its.every((key, at) => key === keys[at]));
  const state = JSON.stringify(keys);
  if (card.dataset.shown === state) return null;

  held.lines ??= await unpack(held.views);
  const view = line < 0 ? null : JSON.parse(held.lines[line]);
  const drawn = view?.data.length > 0;
  const plot = part(".plot");
  Plotly.purge(plot); // at once: the old plot must never stand under the new caption
  part(".caption").textContent = view?.caption ?? "There is no result for this selection.";
  part(".notes").replaceChildren(...(view?.notes ?? []).map((note) => element("li", note)));
  part(".credit").textContent = held.credit;
  part("pre").textContent = view?.sql ?? "";
  part(".copy").textContent = "Copy the SQL";
  part("footer").hidden = !view;
  part(".numbers").hidden = part(".save").hidden = plot.hidden = !drawn;
  part(".listing").hidden = drawn || !view;
  const list = card.classList.contains("tiles") ? tiles : table;
  if (view) part(drawn ? ".numbers div" : ".listing").replaceChildren(list(held.columns, view.rows));
  card.dataset.shown = state;
  if (!drawn) return null;

  plot.ariaLabel = `${part("h3, h4").textContent}: ${view.caption}. Its numbers follow.`;
  plot.classList.toggle("map", chart.map);
  if (chart.map) for (const trace of view.data) trace.geojson = report.outlines;
  else plot.style.setProperty("--height", `${view.layout.height}px`);
  return view;
}

const sizeOf = (plot) => ({ width: plot.clientWidth, height: plot.clientHeight });

async function draw(plot, view) {
  const layout = { ...view.layout, ...sizeOf(plot), template: report.template };
  const title = layout.xaxis?.title; // folded for a phone
  if (title?.text && layout.width > 520 && title.text.length < 70) title.text = title.text.replaceAll("<br>", " ");
  await Plotly.newPlot(plot, view.data, layout, { displayModeBar: false });
  resizing.observe(plot);
}

const resizing = new ResizeObserver((changes) => {
  for (const { target: plot } of changes) {
    const size = sizeOf(plot);
    const changed = plot.layout?.width !== size.width || plot.layout.height !== size.height;
    if (plot.layout && size.width && changed) requestAnimationFrame(() => plot.layout && Plotly.relayout(plot, size));
  }
});

// The plot with its title, notes and source, so that it can travel alone.
async function save(card) {
  const plot = card.querySelector(".plot");
  const { width, height } = sizeOf(plot);
  const picture = new Image();
  picture.src = await Plotly.toImage(plot, { width, height, scale: 2 });
  await picture.decode();
  const [canvas, margin, step] = [element("canvas"), 16, 19];
  const pen = canvas.getContext("2d");
  const lines = (selector) =>
    all(card, selector).flatMap((source) => {
      const { color, fontWeight, fontSize, fontFamily } = getComputedStyle(source);
      const font = (pen.font = `${fontWeight} ${fontSize} ${fontFamily}`);
      const texts = [""];
      for (const word of source.textContent.split(" ")) {
        if (pen.measureText(texts.at(-1) + word).width > width) texts.push("");
        texts.push(`${texts.pop()}${word} `);
      }
      return texts.map((text) => ({ text, font, color }));
    });
  const [above, below] = [lines("h3, h4, .about, .caption"), lines(".notes li, .credit")];
  canvas.width = 2 * (width + 2 * margin);
  canvas.height = 2 * (height + step * (above.length + below.length) + 3 * margin);
  pen.scale(2, 2);
  Object.assign(pen, { fillStyle: "white" }).fillRect(0, 0, canvas.width, canvas.height);
  const top = 1.5 * margin + step * above.length;
  pen.drawImage(picture, margin, top, width, height);
  for (const [start, texts] of [[margin, above], [top + height, below]]) {
    texts.forEach(({ text, font, color }, row) => {
      Object.assign(pen, { font, fillStyle: color }).fillText(text, margin, start + step * (row + 0.8));
    });
  }
  Object.assign(element("a"), { href: canvas.toDataURL(), download: `${card.dataset.chart}.png` }).click();
}

async function update(panel) {
  const datasets = JSON.parse(panel.dataset.datasets);
  const cards = all(panel, "article");
  const chosen = { dataset: datasets[0] };
  for (const select of all(panel, ".shared select")) {
    const values = cards.flatMap((card) => offered(card, select.name, chosen));
    offer(select, select.name === "dataset" ? datasets : values, chosen);
  }
  for (const card of cards) {
    card.hidden = !own(report.charts[card.dataset.chart].datasets, chosen.dataset);
  }
  for (const section of all(panel, "section")) {
    section.hidden = !section.querySelector("article:not([hidden])");
    document.querySelector(`nav a[href="#${section.id}"]`).hidden = section.hidden;
  }
  // All cards are filled first, since a plot's size depends on its neighbour's.
  const undrawn = new Map();
  for (const card of cards.filter((card) => !card.hidden)) undrawn.set(card, await fill(card, chosen));
  for (const [card, view] of undrawn) {
    if (!view) continue;
    await draw(card.querySelector(".plot"), view).catch(reportError);
    await new Promise((resume) => setTimeout(resume)); // let the reader scroll and type
  }
}

// Updates run one after another, and the page says when the last has ended.
const waiting = new Set();
async function schedule(...panels) {
  const idle = document.body.ariaBusy !== "true";
  const later = [...waiting];
  waiting.clear();
  for (const panel of [...panels, ...later]) waiting.add(panel);
  if (!idle) return;
  document.body.ariaBusy = "true";
  while (waiting.size) {
    const [panel] = waiting;
    waiting.delete(panel);
    await update(panel).catch(reportError);
  }
  document.body.ariaBusy = "false";
}

document.addEventListener("change", ({ target }) => {
  target.dataset.wanted = target.value;
  schedule(target.closest(".panel"));
});

for (const button of all(document, ".copy")) {
  button.addEventListener("click", () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
  });
}

for (const button of all(document, ".save")) {
  button.addEventListener("click", () => save(button.closest("article")));
}

schedule(...all(document, ".panel"));
