// Paints the scenes of scene.py as SVG.

function paintScene(scene, label) {
  const layers = data.styles
    .filter((style) => style.name in scene.layers)
    .map((style) => svg("g", { "data-style": style.name }, painters[style.form](scene.layers[style.name], style)));
  return svg("svg", { viewBox: `0 0 ${data.width} ${scene.height}`, role: "img", "aria-label": label }, layers);
}

function paintBoxes([lefts, steps, widths, heights], style) {
  let top = 0;
  const outlines = lefts.map((left, n) => `M${left} ${(top += steps[n])}h${widths[n]}v${heights[n]}h${-widths[n]}z`);
  return svg("path", { d: outlines.join(""), fill: style.colour, opacity: style.opacity });
}

function paintPolygons(polygons, style) {
  return polygons.map((points) => svg("polygon", { points, fill: style.colour, opacity: style.opacity }));
}

function paintLines(lines, style) {
  const dashes = style.form === "dashes" ? "3 3" : "none";
  const pen = { fill: "none", stroke: style.colour, "stroke-width": style.size, "stroke-dasharray": dashes };
  return lines.map((points) => svg("polyline", { points, ...pen }));
}

function paintTexts(texts, style) {
  const font = { fill: style.colour, "font-size": style.size, "font-weight": style.form === "bold" ? "bold" : "normal" };
  return texts.map(([x, y, anchor, words]) => svg("text", { x, y, "text-anchor": anchor, ...font }, words));
}

const painters = {
  box: paintBoxes,
  polygon: paintPolygons,
  line: paintLines,
  dashes: paintLines,
  text: paintTexts,
  bold: paintTexts,
};
