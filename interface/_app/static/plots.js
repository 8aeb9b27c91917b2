// What the plots share.

export const [DATA, FIT, SECOND, ALERT] = ["#222222", "#1f6fb2", "#d9730d", "#b42318"];
export const MARGIN = { l: 64, r: 16, t: 12, b: 44 };
export const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
const SHADES = [FIT, SECOND, "#2e8540", "#7b4fa3", "#8c564b", "#c2185b"];

// Plotly reads a few tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

export const axis = (title, logarithmic, more = {}) => ({
  title: { text: asText(title), standoff: 6 },
  type: logarithmic ? "log" : "linear",
  exponentformat: "SI",
  gridcolor: "#e6e6e6",
  zeroline: false,
  fixedrange: true,
  ...more,
});

export function layout(series) {
  const phased = series.curves[0].phase;
  return {
    margin: MARGIN,
    font: { family: "system-ui, sans-serif", size: 12 },
    hovermode: "closest",
    showlegend: series.curves.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: axis(series.x, series.logarithmic, { anchor: phased ? "y2" : "y" }),
    yaxis: axis(series.y, series.logarithmic, { domain: [phased ? 0.42 : 0, 1] }),
    ...(phased && { yaxis2: axis("phase (°)", false, { domain: [0, 0.37] }) }),
  };
}

/** One trace for each curve and panel. `look(curve, color)` says how it is drawn. */
export function traces(series, usualColor, look) {
  return series.curves.flatMap((curve, i) => {
    const color = series.curves.length > 1 ? SHADES[i % SHADES.length] : usualColor;
    const common = { x: curve.x, name: asText(curve.name), customdata: curve.row, ...look(curve, color) };
    const phase = { ...common, y: curve.phase, yaxis: "y2", showlegend: false };
    return [{ ...common, y: curve.y }, ...(curve.phase ? [phase] : [])];
  });
}

export const pointSize = (curve) => (curve.x.length > 200 ? 3 : 8);

/** A plot that was drawn while hidden has no size, and a window may change its own. */
export function keepFitted(plot, afterwards = () => {}) {
  new ResizeObserver(async () => {
    if (!plot.data || !plot.clientWidth) return;
    await Plotly.relayout(plot, sizeOf(plot));
    afterwards();
  }).observe(plot);
}

export const sizeOf = (plot) => ({ width: plot.clientWidth || 400, height: plot.clientHeight || 300 });
