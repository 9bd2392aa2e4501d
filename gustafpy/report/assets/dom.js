// The scripts are joined into one module, in the order that page.py gives.
// Names from users' files reach the page only as text nodes and attribute values, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const numberFormat = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });

function formatted(value) {
  return value === null ? "·" : numberFormat.format(value);
}

/** An attribute whose value is a function listens for that event. Children that are null or false are left out. */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter((child) => child !== null && child !== false));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Where there is no clipboard, as over plain HTTP, the element `shown` is selected for the reviewer to copy. */
function copyButton(title, text, shown) {
  async function click({ target }) {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
    } catch {
      shown.hidden = false;
      getSelection().selectAllChildren(shown);
      target.textContent = "Selected: press Ctrl-C";
    }
    setTimeout(() => (target.textContent = title), 1500);
  }
  return html("button", { type: "button", click }, title);
}
