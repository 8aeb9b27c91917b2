// What the plots share.

export const [DATA, FIT, LEFT_OUT] = ["#222222", "#1f6fb2", "#d9534f"];
export const FRAME = {
  margin: { l: 64, r: 16, t: 12, b: 44, autoexpand: false },
  font: { family: "system-ui, sans-serif", size: 12 },
};
export const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
const SHADES = [FIT, "#d9730d", "#2e8540", "#7b4fa3", "#8c564b", "#c2185b"];

const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

// Plotly reads a few tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** Plotly's own labels on a logarithmic axis shorten 200 to a small 2. */
function logTicks(values) {
  const logs = values.filter((x) => x > 0).map(Math.log10);
  const [low, high] = [least(logs), most(logs)];
  const tickformat = high >= 4 && low >= 0 ? "~s" : "~g";
  if (high - low < 1) return { tickformat, nticks: 8 };
  return { tickformat, dtick: high - low > 2.5 ? Math.ceil((high - low) / 8) : "D2" };
}

/** `logarithmicOver` lists the values that a logarithmic axis is to show. */
export const axis = (title, logarithmicOver, more = {}) => ({
  title: { text: asText(title), standoff: 6 },
  type: logarithmicOver ? "log" : "linear",
  ...(logarithmicOver && logTicks(logarithmicOver)),
  exponentformat: "SI",
  gridcolor: "#e6e6e6",
  zeroline: false,
  fixedrange: true,
  ...more,
});

function rangeOf(values, logarithmic, room) {
  const places = values.map(logarithmic ? Math.log10 : Number).filter(Number.isFinite);
  const [low, high] = [least(places), most(places)];
  const margin = room * (high - low || 1);
  return [low - margin, high + margin];
}

/** `room` is left above and below the readings, as a share of their range. */
export function layout(series, room = 0.05) {
  const phased = series.curves[0].phase;
  const own = (key, title, logarithmic, more) => {
    const values = series.curves.flatMap((curve) => curve[key]).filter((x) => x !== null);
    const range = rangeOf(values, logarithmic, key === "x" ? 0.04 : room);
    return axis(title, logarithmic && values, { range, ...more });
  };
  return {
    ...FRAME,
    margin: { ...FRAME.margin, t: series.curves.length > 1 ? 48 : FRAME.margin.t },
    hovermode: "closest",
    showlegend: series.curves.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom", itemsizing: "constant", itemclick: false, itemdoubleclick: false },
    xaxis: own("x", series.x, series.logarithmic, { anchor: phased ? "y2" : "y" }),
    yaxis: own("y", series.y, series.logarithmic, { domain: [phased ? 0.42 : 0, 1] }),
    ...(phased && { yaxis2: own("phase", "phase (°)", false, { domain: [0, 0.37] }) }),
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

/** The look of readings. Those for which `isUsed(curve, i)` fails are crossed out. */
export const markers = (isUsed) => (curve, color) => {
  const used = curve.x.map((_, i) => isUsed(curve, i));
  return {
    mode: "markers",
    hovertemplate: `${curve.row ? "row %{customdata}: " : ""}%{x:.4~g}, %{y:.4~g}<extra></extra>`,
    marker: {
      size: curve.x.length > 200 ? 3 : 8,
      color: used.every(Boolean) ? color : used.map((x) => (x ? color : LEFT_OUT)),
      symbol: used.every(Boolean) ? "circle" : used.map((x) => (x ? "circle" : "x")),
    },
  };
};

/** The same curves with a gap between a sounding's segments, whose spacings overlap. */
export function bySegment(series) {
  const parted = (curve) => {
    if (!curve.segment) return curve;
    const places = (segment) => curve.segment.flatMap((own, i) => (own === segment ? [i] : []));
    const order = [...new Set(curve.segment)].flatMap((segment) => [...places(segment), -1]);
    const ordered = (values) => values && order.map((i) => values[i] ?? null);
    return { name: curve.name, x: ordered(curve.x), y: ordered(curve.y), phase: ordered(curve.phase) };
  };
  return { ...series, curves: series.curves.map(parted) };
}

/** A plot that was drawn while hidden has no size, and a window may change its own. */
export function keepFitted(plot, afterwards = () => {}) {
  new ResizeObserver(async () => {
    if (!plot.data || !plot.clientWidth) return;
    await Plotly.relayout(plot, sizeOf(plot));
    afterwards();
  }).observe(plot);
}

export const sizeOf = (plot) => ({ width: plot.clientWidth || 400, height: plot.clientHeight || 300 });
