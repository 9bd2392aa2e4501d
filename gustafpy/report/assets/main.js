// The address says what is shown: #summary, #calls, #somatic or #call=ID. Keys move through the table and mark calls.

const callsById = new Map(calls.map((call) => [call.id, call]));

function route() {
  const address = new URLSearchParams(location.hash.slice(1));
  const reviewing = address.has("call") || address.has("calls") || address.has("somatic");
  if (address.has("somatic") && data.normal !== null) {
    byId("filters").elements.origin.value = "somatic";
    applyFilters();
    table.current = null;
  }
  for (const [view, shown] of [["summary", !reviewing], ["calls", reviewing]]) {
    byId(view).hidden = !shown;
    byId(`to-${view}`).setAttribute("aria-current", shown);
  }
  if (!reviewing) return;
  const call = address.has("call") ? callsById.get(address.get("call")) : (table.current ?? table.shown[0]);
  if (call) return openCall(call);
  revealRow(null);
  showMessage(address.has("call") ? `This report has no call ${address.get("call")}.` : "There are no calls to show.");
}

function openCall(call) {
  revealRow(call);
  showDetail(call);
}

/** From a call that the filters have hidden, either way leads to the first row. */
function step(rows) {
  const place = table.shown.indexOf(table.current);
  const call = table.shown[place < 0 ? 0 : place + rows];
  if (!call) return;
  table.current = call; // at once, since the next key may come before the address has changed
  location.replace(linkTo(call));
}

function review(mark, advance = true) {
  if (!table.current) return;
  setMark(table.current, mark);
  showMark(table.current);
  showProgress();
  drawTable();
  if (advance) step(1);
}

function showProgress() {
  const accepted = [...marks.values()].filter((mark) => mark === "accepted").length;
  const counts = [accepted, marks.size - accepted, calls.length - marks.size].map(formatted);
  byId("progress").textContent = `${counts[0]} accepted, ${counts[1]} rejected, ${counts[2]} unmarked`;
}

const keys = new Map([
  ["j", () => step(1)],
  ["k", () => step(-1)],
  ["a", () => review("accepted")],
  ["r", () => review("rejected")],
  ["u", () => review("unmarked", false)],
  ["s", () => saveMarks(calls)],
]);

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input")) {
    if (event.key === "Enter" || event.key === "Escape") event.target.blur();
    return;
  }
  const key = event.key.toLowerCase();
  const moves = key === "j" || key === "k";
  if (!keys.has(key) || (byId("calls").hidden && key !== "s")) return;
  event.preventDefault(); // or a menu of the filters that still has the focus would take the letter too
  if (moves || !event.repeat) keys.get(key)();
}

for (const [caption, scene] of data.histograms) {
  byId("histograms").append(html("figure", {}, html("figcaption", {}, caption), paintScene(scene, caption)));
  byId("histograms").hidden = false;
}
showOverview();
setUpTable();
showProgress();
route();
byId("save").addEventListener("click", () => saveMarks(calls));
addEventListener("hashchange", route);
addEventListener("keydown", onKey);
