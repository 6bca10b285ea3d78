// A Plotly chart that stays on the page, and is drawn once for each new figure or size.

/** Looks for Plotly, 20 ms apart, until the page is asked for an ordinary chart instead. */
const MOST_LOOKS = 3000;
const charts = new WeakMap();

export default ({ parentElement, data, setTriggerValue }) => {
  if (!charts.has(parentElement)) charts.set(parentElement, mount(parentElement));
  const chart = charts.get(parentElement);
  chart.view = data;
  chart.send = (news) => setTriggerValue("edits", { sender: `${Math.random()}`, edits: [[1, news]] });
  chart.frame.setAttribute("aria-label", data.alt);
  draw(chart);
  return () => setTimeout(() => chart.frame.isConnected || unmount(chart));
};

function mount(parent) {
  const plot = h("div");
  // Streamlit's class, so that it is styled, and greyed, like every other chart.
  const frame = parent.appendChild(h(".stPlotlyChart.live", { role: "figure" }, plot));
  const chart = { frame, plot, looks: 0, font: getComputedStyle(frame).fontFamily };
  // Told of the size, since asking for it would make the browser lay out the page once more.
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

function draw(chart) {
  const { view, size, plot } = chart;
  if (!chart.frame.isConnected || !size?.width || !size.height) return;
  if (!window.Plotly) {
    clearTimeout(chart.nextLook);
    if (++chart.looks > MOST_LOOKS) chart.send({});
    else chart.nextLook = setTimeout(draw, 20, chart);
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

/** What Streamlit's theme gives the other charts. Colours are in the style sheet, so they follow light and dark. */
const template = (family) => ({
  layout: {
    font: { family },
    hoverlabel: { font: { family } },
    margin: { pad: 8 },
    xaxis: { showgrid: false },
  },
});
