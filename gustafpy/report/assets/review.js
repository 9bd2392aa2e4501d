// A reviewer's marks. The browser keeps each under a key of its own, so that two tabs never overwrite each other's.

const STORAGE_KEY = `gustafpy marks ${data.key}`;
const marks = new Map(); // from a call's ID to "accepted" or "rejected"

function noteMark(id, mark) {
  if (mark === "accepted" || mark === "rejected") marks.set(id, mark);
  else marks.delete(id);
}

/** Takes in what is stored under one key, if that is one of this page's marks. */
function readStored(key) {
  if (key?.startsWith(`${STORAGE_KEY} `)) noteMark(key.slice(STORAGE_KEY.length + 1), localStorage.getItem(key));
}

function readMarks() {
  try {
    // The pages of earlier releases kept all marks under one key.
    for (const [id, mark] of JSON.parse(localStorage.getItem(STORAGE_KEY)) ?? []) noteMark(id, mark);
    Object.keys(localStorage).forEach(readStored);
  } catch {
    // Some browsers give local files no storage.
  }
}

function setMark(call, mark) {
  noteMark(call.id, mark);
  try {
    localStorage.setItem(`${STORAGE_KEY} ${call.id}`, mark);
  } catch {
    window.onbeforeunload = () => true; // closing the page would lose the marks, so the browser asks first
    tell("This browser does not keep the marks. Save them before you close the page.");
  }
}

function markOf(call) {
  return marks.get(call.id) ?? "unmarked";
}

function tell(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = false;
}
