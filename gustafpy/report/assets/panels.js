// The fragments of one call: a sample at a time, or a tumour beside its normal. Paper gets every sample.

const HALF_WIDTH = 430; // of a picture that shares its row, in the scene's pixels: its words stay as large as others'

function roleOf(name) {
  return data.normal !== null && [" ", html("b", { class: "badge" }, name === data.normal ? "normal" : "tumour")];
}

function panelSection({ panels, genotypes }) {
  function figure(name, scene) {
    const genotype = html("span", { class: "note" }, ` genotype ${genotypes[data.samples.indexOf(name)].called}`);
    const caption = html("figcaption", {}, name, roleOf(name), genotype);
    return html("figure", {}, caption, paintScene(scene, `Fragments of ${name} on the rearranged sequence and on the reference`));
  }
  // The best tumour and the normal, with a row for each junction.
  function sideBySide() {
    const figures = panels.slice(0, 2).map(([name, scene]) => columnsOf(scene, HALF_WIDTH).map((part) => figure(name, part)));
    return figures[0].map((tumour, row) => html("div", { class: "pair" }, tumour, figures[1][row] ?? null));
  }
  const views = panels.map(([name, scene]) => [name, () => [figure(name, scene)]]);
  const paired = data.normal !== null && panels.length > 1;
  if (paired) views.unshift(["Side by side", sideBySide]);
  const holder = html("div", { id: "panels" });
  const buttons = views.map(([title], index) => html("button", { type: "button", click: () => choose(index) }, title));
  function choose(chosen) {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    holder.replaceChildren(...views[chosen][1]());
  }
  choose(0);
  const onPaper = paired ? [views[0], ...views.slice(3)] : views;
  const printed = html("div", { id: "printed-panels", class: "printed" }, onPaper.flatMap(([, figures]) => figures()));
  const some = panels.length < data.samples.length && html("span", { class: "note" }, "The best supported, and family");
  const heading = html("div", { class: "line", id: "pictured" }, html("h3", {}, "Fragments"), buttons.length > 1 && buttons, some);
  return html("section", {}, heading, holder, printed, paintScene(data.legends.panels, "Legend"));
}

/** A scene for each column of panels, with the names of the rows. Shapes are narrowed to fit a width, and words are not. */
function columnsOf(scene, width) {
  const [lefts, , widths] = scene.layers.panel ?? [[]];
  const columns = [...new Map(lefts.map((left, n) => [left, left + widths[n]]))].sort(([a], [b]) => a - b);
  if (!columns.length) return [scene];
  return columns.map(([left, right]) => {
    const scale = (width - data.gutter - 4) / (right - left);
    const moved = (x) => data.gutter + (x - left) * scale;
    const inside = (x) => left <= x && x <= right;
    const part = (style, items) => {
      if (style.form === "box") {
        return packedBoxes(boxesOf(items).filter(([x]) => inside(x)).map(([x, y, w, h]) => [moved(x), y, Math.max(w * scale, 1), h]));
      }
      if (style.form === "text" || style.form === "bold") {
        const placed = (x, anchor) => (x < data.gutter ? x : anchor === "start" ? data.gutter + x - left : moved(x));
        return items.filter(([x]) => x < data.gutter || inside(x)).map(([x, y, anchor, words]) => [placed(x, anchor), y, anchor, words]);
      }
      return items.filter(([x]) => inside(x)).map((points) => points.map((value, n) => (n % 2 ? value : moved(value))));
    };
    const layers = data.styles.filter(({ name }) => name in scene.layers).map((style) => [style.name, part(style, scene.layers[style.name])]);
    return { width, height: scene.height, layers: Object.fromEntries(layers) };
  });
}
