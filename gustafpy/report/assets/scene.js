// Paints the scenes of scene.py as SVG.

function paintScene(scene, label) {
  const layers = data.styles
    .filter((style) => style.name in scene.layers)
    .map((style) => svg("g", { "data-style": style.name }, painters[style.form](scene.layers[style.name], style)));
  const frame = { viewBox: `0 0 ${scene.width ?? data.width} ${scene.height}`, class: scene.width ? "half" : "whole" };
  return svg("svg", { ...frame, role: "img", "aria-label": label }, layers);
}

/** A layer's boxes, each as left, top, width and height. */
function boxesOf([lefts, steps, widths, heights]) {
  let top = 0;
  return lefts.map((left, n) => [left, (top += steps[n]), widths[n], heights[n]]);
}

function packedBoxes(boxes) {
  const steps = boxes.map(([, top], n) => top - (n ? boxes[n - 1][1] : 0));
  return [boxes.map((box) => box[0]), steps, boxes.map((box) => box[2]), boxes.map((box) => box[3])];
}

function paintBoxes(layer, style) {
  const outlines = boxesOf(layer).map(([left, top, width, height]) => `M${left} ${top}h${width}v${height}h${-width}z`);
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
  const font = { fill: style.colour, style: `--size: ${style.size}px`, "font-weight": style.form === "bold" ? "bold" : "normal" };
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
