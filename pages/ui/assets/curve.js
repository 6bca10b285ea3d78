// A Plotly chart that stays on the page, and is drawn once for each new figure or size.

/** Plotly loads separately, so the chart polls for it. After the last poll it asks the page for an ordinary chart. */
const POLL_MILLISECONDS = 20;
const MOST_POLLS = 3000;
const charts = new WeakMap();

export default ({ parentElement, data, setTriggerValue }) => {
  if (!charts.has(parentElement)) charts.set(parentElement, mount(parentElement));
  const chart = charts.get(parentElement);
  chart.view = data;
  chart.send = (message) => setTriggerValue("edits", { sender: `${Math.random()}`, edits: [[1, message]] });
  chart.frame.setAttribute("aria-label", data.alt);
  draw(chart);
  return () => setTimeout(() => chart.frame.isConnected || unmount(chart));
};

/** Add the chart's elements to the page, and redraw whenever their size changes. */
function mount(parent) {
  const plot = h("div");
  // Streamlit's class, so that it is styled, and greyed, like every other chart.
  const frame = parent.appendChild(h(".stPlotlyChart.live", { role: "figure" }, plot));
  const chart = { frame, plot, polls: 0, font: getComputedStyle(frame).fontFamily };
  // The size is observed, because reading it would make the browser lay out the page once more.
  chart.sizes = new ResizeObserver(([{ contentRect }]) => {
    chart.size = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) };
    draw(chart);
  });
  chart.sizes.observe(frame);
  return chart;
}

function unmount(chart) {
  chart.sizes.disconnect();
  if (chart.drawn) window.Plotly.purge(chart.plot);
}

/** Draw the figure, unless it is already drawn at this size. */
function draw(chart) {
  const { view, size, plot } = chart;
  if (!chart.frame.isConnected || !size?.width || !size.height) return;
  if (!window.Plotly) {
    clearTimeout(chart.nextPoll);
    if (++chart.polls > MOST_POLLS) chart.send({});
    else chart.nextPoll = setTimeout(draw, POLL_MILLISECONDS, chart);
    return;
  }
  const wanted = `${size.width} ${size.height} ${view.figure}`;
  if (wanted === chart.drawn) return;
  const { data, layout } = JSON.parse(view.figure);
  Object.assign(layout, size, { dragmode: false, template: template(chart.font) });
  window.Plotly.react(plot, data, layout, { ...view.config, responsive: false });
  if (!chart.drawn) {
    plot.on("plotly_click", ({ points: [{ x, y }] }) => chart.view.isClickable && chart.send({ point: { x, y } }));
  }
  chart.drawn = wanted;
}

/** The layout that Streamlit's theme gives other charts. Colours are in the style sheet, and follow the theme. */
const template = (family) => ({
  layout: {
    font: { family },
    hoverlabel: { font: { family } },
    margin: { pad: 8 },
    xaxis: { showgrid: false },
  },
});
