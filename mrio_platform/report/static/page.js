// Shows the view that the selectors name. Every figure, note and query was made in Python.
// Text from the marts enters the page only as textContent, or as Plotly labels escaped there.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);
const own = (object, key) => (Object.hasOwn(object ?? {}, key) ? object[key] : undefined);
const all = (parent, selector) => [...parent.querySelectorAll(selector)];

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
  if (typeof code !== "number" || column.endsWith("year")) return String(code ?? "–");
  const digits = Math.abs(code) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  const tiny = code !== 0 && Math.abs(code) < 1e-6;
  return code.toLocaleString("en", { ...digits, notation: tiny ? "scientific" : "standard" });
}

function table(columns, rows) {
  const made = element("table");
  const [head, body] = [made.createTHead().insertRow(), made.createTBody()];
  for (const [column, { heading, words }] of Object.entries(columns)) {
    const numeric = rows[column].some((value) => typeof value === "number");
    head.append(element("th", heading, numeric ? "number" : ""));
    rows[column].forEach((value, row) => {
      const text = own(words, value) ?? written(column, value);
      const style = numeric ? "number" : text.length > 60 ? "long" : "";
      (body.rows[row] ?? body.insertRow()).append(element("td", text, style));
    });
  }
  return made;
}

async function show(card, shared) {
  const chart = report.charts[card.dataset.chart];
  const held = own(chart.datasets, shared.dataset);
  const chosen = { ...shared };
  const part = (selector) => card.querySelector(selector);
  for (const select of all(card, "select")) offer(select, offered(card, select.name, chosen), chosen);
  const keys = chart.choices.map((choice) => chosen[choice]);
  const line = held.selections.findIndex((its) => its.every((key, at) => key === keys[at]));
  const state = JSON.stringify(keys);
  if (card.dataset.shown === state) return;

  held.lines ??= await unpack(held.views);
  const view = line < 0 ? null : JSON.parse(held.lines[line]);
  const drawn = view?.data.length > 0;
  part(".caption").textContent = view?.caption ?? "The marts have no result for this selection.";
  part(".notes").replaceChildren(...(view?.notes ?? []).map((note) => element("li", note)));
  part(".credit").textContent = held.credit;
  part("pre").textContent = view?.sql ?? "";
  part("button").textContent = "Copy the SQL";
  part("footer").hidden = !view;
  part(".numbers").hidden = part(".plot").hidden = !drawn;
  part(".listing").hidden = drawn || !view;
  if (view) part(drawn ? ".numbers div" : ".listing").replaceChildren(table(held.columns, view.rows));

  const plot = part(".plot");
  Plotly.purge(plot);
  if (drawn) {
    plot.ariaLabel = `${part("h3, h4").textContent}: ${view.caption}. Its numbers follow.`;
    plot.classList.toggle("map", chart.map);
    plot.style.height = view.layout.height ? `${view.layout.height}px` : "";
    if (chart.map) for (const trace of view.data) trace.geojson = report.outlines;
    const layout = { ...view.layout, height: undefined, template: report.template };
    await Plotly.newPlot(plot, view.data, layout, { displayModeBar: false, responsive: true });
  }
  card.dataset.shown = state;
}

async function update(panel) {
  const datasets = JSON.parse(panel.dataset.datasets);
  const cards = all(panel, "article");
  const chosen = { dataset: datasets[0] };
  for (const select of all(panel, ":scope > .selectors select")) {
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
  for (const card of cards.filter((card) => !card.hidden)) {
    await show(card, chosen);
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

for (const button of all(document, "article button")) {
  button.addEventListener("click", () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
  });
}

schedule(...all(document, ".panel"));
