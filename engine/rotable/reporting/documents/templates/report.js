// Draws the report's charts, works its slider and its switch of scenarios, and fits it to whole pages for print.
// `report` holds the data. Users' text is only ever set as textContent.

const CHART_WIDTH = 680;
// The charts are narrower than on the dashboard, so their labels need a narrow font to stay apart.
const CHART_FONT = { family: "Helvetica, Arial, sans-serif", size: 12 };
// The text area of an A4 page with the margins of report.css, in CSS pixels.
const PAGE_WIDTH = 688;
const PAGE_HEIGHT = 1009;
// The sizes at which the report may be printed, largest first.
const PRINT_SCALES = [1, 0.98, 0.96, 0.94, 0.92, 0.9, 0.88, 0.86, 0.84];
// A last page that is filled this far looks finished. One that is fuller than the upper limit might spill over.
const WELL_FILLED = [0.6, 0.95];

function draw(id, { data, layout }) {
  const font = { ...CHART_FONT, color: getComputedStyle(document.body).color };
  // The title is set as text above the chart, so the chart needs no room for it.
  const margin = { ...layout.margin, t: layout.margin.t - report.titleRoom };
  const untitled = { ...layout, title: null, width: CHART_WIDTH, font, margin };
  Plotly.react(id, data, untitled, { ...report.config, responsive: false });
}

const slider = document.getElementById("slider");
const choices = [...document.querySelectorAll("input[name=scenario]")];
let scenario;

function showStop() {
  const stop = scenario.stops[slider.value];
  const isPlan = Number(slider.value) === scenario.own;
  document.querySelectorAll("#explorer .figure").forEach((card, at) => {
    stop.figures[at].forEach((words, line) => (card.children[line].textContent = words));
  });
  slider.setAttribute("aria-valuetext", stop.figures.map(([label, value]) => `${label}: ${value}`).join(", "));
  document.getElementById("back").disabled = isPlan;
  const ring = {
    type: "scatter",
    mode: "markers",
    x: [stop.x],
    y: [stop.y],
    marker: { symbol: "circle-open", size: 22, color: report.ringColour, line: { width: 3 } },
    visible: !isPlan,
    showlegend: false,
    hoverinfo: "skip",
  };
  draw("curve", { data: [...scenario.chart.data, ring], layout: scenario.chart.layout });
}

function showScenario(at) {
  scenario = report.explorer.scenarios[at];
  choices.forEach((choice, place) => (choice.checked = place === at));
  document.getElementById("action").textContent = scenario.action;
  document.getElementById("curve-title").textContent = scenario.title;
  slider.max = scenario.stops.length - 1;
  backToPlan();
}

function backToPlan() {
  slider.value = scenario.own;
  showStop();
}

// Gives the share of the last page that is filled at this scale. Columns break in the same places as pages do.
function lastPageFill(main, scale) {
  main.style.cssText = `width: ${PAGE_WIDTH / scale}px; height: ${PAGE_HEIGHT / scale}px; columns: 1; column-fill: auto`;
  const end = [...main.lastElementChild.getClientRects()].at(-1);
  const fill = ((end.bottom - main.getBoundingClientRect().top) * scale) / PAGE_HEIGHT;
  main.style.cssText = "";
  return fill;
}

// Prints a little smaller if that avoids a last page that is mostly empty.
function fitToPages() {
  const main = document.querySelector("main");
  const root = document.documentElement;
  root.style.setProperty("--print-scale", 1);
  root.classList.add("measuring");
  const isWellFilled = (fill) => WELL_FILLED[0] <= fill && fill <= WELL_FILLED[1];
  const scale = PRINT_SCALES.find((each) => isWellFilled(lastPageFill(main, each)));
  root.classList.remove("measuring");
  root.style.setProperty("--print-scale", scale ?? 1);
}

for (const [id, chart] of Object.entries(report.charts)) draw(id, chart);
choices.forEach((choice, at) => choice.addEventListener("change", () => showScenario(at)));
slider.addEventListener("input", showStop);
document.getElementById("back").addEventListener("click", backToPlan);
// Paper always shows the report's own plan.
addEventListener("beforeprint", () => showScenario(report.explorer.own));
showScenario(report.explorer.own);
fitToPages();
