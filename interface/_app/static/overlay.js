// Lines over a plot whose axes stand still. Plotly takes too long to redraw for a drag to feel direct.

const SVG = "http://www.w3.org/2000/svg";
const FAR = 1e5;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Between the values and the pixels of an axis such as "x" or "y2". Its range must be stated. */
export function scale({ layout }, name) {
  const { type, range: [from, to], domain = [0, 1] } = layout[`${name[0]}axis${name.slice(1)}`];
  const { width, height, margin: { l, r, t, b } } = layout;
  const [start, end] = domain.map((share) =>
    name === "x" ? l + share * (width - l - r) : height - b - share * (height - t - b),
  );
  const [least, most] = [Math.min(start, end), Math.max(start, end)];
  const within = (pixel) => Math.min(Math.max(pixel, least), most);
  const toPixel = (value) => start + ((end - start) * ((type === "log" ? Math.log10(value) : value) - from)) / (to - from);
  const toValue = (pixel) => {
    const place = from + ((to - from) * (within(pixel) - start)) / (end - start);
    return type === "log" ? 10 ** place : place;
  };
  return { least, size: most - least, within, toPixel, toValue };
}

/** Each line has `x`, `y`, `color`, `width` and perhaps a `yaxis`. A null parts it. */
export function drawLines(plot, lines) {
  const panels = lines.map(({ x, y, yaxis = "y", color, width }) => {
    const [across, down] = [scale(plot, "x"), scale(plot, yaxis)];
    const place = (i) => [across.toPixel(x[i]), Math.min(Math.max(down.toPixel(y[i]), -FAR), FAR)];
    const isKnown = (i) => Number.isFinite(y[i]);
    // Each piece starts with a line to itself, so that a lone point shows too.
    const steps = y.map((_, i) => (isKnown(i) ? `${isKnown(i - 1) ? "" : `M${place(i)}`}L${place(i)}` : ""));
    const frame = { x: across.least, y: down.least, width: across.size, height: down.size };
    const path = shape("path", { d: steps.join(""), stroke: color, "stroke-width": width });
    return shape("svg", { ...frame, viewBox: Object.values(frame).join(" ") }, path);
  });
  plot.querySelector(".overlay")?.remove();
  plot.append(shape("svg", { class: "overlay" }, ...panels));
}
