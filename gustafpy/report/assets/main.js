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
  if (call && !table.shown.includes(call)) {
    byId("filters").reset(); // a link leads to its call, whatever was filtered before
    applyFilters();
  }
  openCall(call ?? null);
  if (!call && address.has("call")) showMessage(`This report has no call ${address.get("call")}.`);
}

function openCall(call) {
  revealRow(call);
  if (call) showDetail(call);
  else showMessage("There are no calls to show.");
}

/** Opens a call of the list, or none. The address follows, unless the browser finds that it changes too often. */
function goTo(call) {
  openCall(call);
  try {
    history.replaceState(null, "", call ? linkTo(call) : "#calls");
  } catch {
    // A key is being held down, and a later step will set it.
  }
}

function step(rows) {
  const call = table.shown[table.current ? table.shown.indexOf(table.current) + rows : 0];
  if (call) goTo(call);
}

function review(call, mark, advance = false) {
  if (!call) return;
  setMark(call, mark);
  showMarks();
  if (advance) step(1);
}

function showMarks() {
  if (table.current) showMark(table.current);
  showProgress();
  drawTable();
}

function scrollDetail(pages) {
  const [detail, lead] = [byId("detail"), document.querySelector("#detail .lead")];
  detail.scrollBy(0, pages * 0.9 * (detail.clientHeight - (lead?.offsetHeight ?? 0)));
}

function showProgress() {
  const accepted = [...marks.values()].filter((mark) => mark === "accepted").length;
  const counts = [accepted, marks.size - accepted, calls.length - marks.size].map(formatted);
  byId("progress").textContent = `${counts[0]} accepted, ${counts[1]} rejected, ${counts[2]} unmarked`;
}

const keys = new Map([
  ["j", () => step(1)],
  ["k", () => step(-1)],
  ["a", () => review(table.current, "accepted", true)],
  ["r", () => review(table.current, "rejected", true)],
  ["u", () => review(table.current, "unmarked")],
  ["s", saveMarks],
  ["pagedown", () => scrollDetail(1)],
  ["pageup", () => scrollDetail(-1)],
]);

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input, select")) {
    // A menu takes letters too, to choose by name.
    if (event.key === "Enter" || event.key === "Escape") event.target.blur();
    return;
  }
  const key = event.key.toLowerCase();
  const moves = ["j", "k", "pagedown", "pageup"].includes(key);
  if (!keys.has(key) || (byId("calls").hidden && key !== "s")) return;
  event.preventDefault();
  if (moves || !event.repeat) keys.get(key)();
}

for (const [caption, scene] of data.histograms) {
  byId("histograms").append(html("figure", {}, html("figcaption", {}, caption), paintScene(scene, caption)));
  byId("histograms").hidden = false;
}
readMarks();
showOverview();
setUpTable();
showProgress();
route();
byId("save").addEventListener("click", saveMarks);
byId("load").addEventListener("click", () => byId("marks-file").click());
byId("marks-file").addEventListener("change", async ({ target }) => {
  if (target.files.length) await loadMarks(target.files[0]);
  target.value = ""; // or the same file could not be chosen again
  showMarks();
});
byId("notice").addEventListener("click", ({ target }) => (target.hidden = true));
addEventListener("storage", ({ key }) => {
  readStored(key); // another tab has set it
  showMarks();
});
addEventListener("hashchange", route);
addEventListener("keydown", onKey);
