// Building the page. Text only ever becomes text nodes, so a file's contents cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("aria-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

export function table([heading, ...rows]) {
  const line = (cells, tag) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const body = rows.map((row) => line(row, "td"));
  return element("table", {}, element("thead", {}, line(heading, "th")), element("tbody", {}, body));
}

/** Messages name the command's flags. Each that the form has becomes a link to its field. */
function withLinks(text) {
  return text.split(/(--[a-z][a-z-]*)/).map((part, i) => {
    const id = `option-${part.slice(2).replaceAll("-", "_")}`;
    if (i % 2 === 0 || !byId(id)) return part;
    const onclick = (event) => {
      event.preventDefault();
      byId(id)?.closest("details")?.setAttribute("open", "");
      byId(id)?.focus();
    };
    return element("a", { href: `#${id}`, onclick }, part.slice(2).replaceAll("-", " "));
  });
}

export function box(kind, sentences) {
  const paragraphs = sentences.map((text) => element("p", {}, withLinks(text)));
  return paragraphs.length ? element("div", { className: `box ${kind}` }, paragraphs) : "";
}

export function folded(title, sentences) {
  const items = sentences.map((text) => element("li", {}, text));
  if (!items.length) return "";
  return element("details", {}, element("summary", {}, title), element("ul", {}, items));
}

/** Shows a view's contents in place of its invitation, or the reverse, and returns the contents. */
export function fill(view, filled = true) {
  byId(view).querySelector(".empty").hidden = filled;
  const contents = byId(view).querySelector(".filled");
  contents.hidden = !filled;
  return contents;
}

export function complain(error) {
  const text = (error?.message ?? "").replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));
  byId("message").replaceChildren(...(text ? withLinks(text) : []));
}

const tabs = () => [...document.querySelectorAll("[role=tab]")];

export const currentView = () =>
  tabs().find((tab) => tab.ariaSelected === "true").getAttribute("aria-controls");

export function showView(view) {
  for (const tab of tabs()) {
    const own = tab.getAttribute("aria-controls");
    tab.ariaSelected = String(own === view);
    byId(own).hidden = own !== view;
  }
}

export function setUpViews() {
  tabs().forEach((tab, i, every) => {
    tab.onclick = () => showView(tab.getAttribute("aria-controls"));
    tab.onkeydown = ({ key }) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
      if (!step) return;
      const next = every.at((i + step) % every.length);
      next.focus();
      next.click();
    };
  });
  showView("data");
}
