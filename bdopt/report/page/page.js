"use strict";
// Users' text only ever goes into text nodes.
const ROWS_AT_FIRST = 120, MOST_ROWS = 5000, MOST_MATCHES = 300;
const byId = (id) => document.getElementById(id);
const { rows, texts } = JSON.parse(byId("outline").textContent);
const body = byId("tree").tBodies[0], search = byId("search");

// A node's `shown` lists the children that are on view: none if folded, some after a search.
const nodes = [];
for (const [parentNumber, name, ...numbers] of rows) {
  const [weight, reached, lost, kit, fill, change, deliver, cost] = numbers.map((n) => texts[n]);
  const parent = nodes[parentNumber], depth = parent ? parent.depth + 1 : 0;
  const words = (change ? `${name}\n${kit}\n${change}` : name).toLowerCase();
  const node = { parent, depth, name, words, weight, reached, lost, kit, fill, change, deliver, cost };
  nodes.push(Object.assign(node, { children: [], shown: [] }));
  parent?.children.push(node);
}
const levels = nodes.reduce((most, node) => Math.max(most, node.depth), 1);
byId("tree").classList.toggle("deep", levels > 5);
byId("tree").style.setProperty("--screen-step", `${Math.min(18, Math.floor(180 / levels) || 180 / levels)}px`);
for (const key of ["cost", "weight", "lost"]) {
  const digits = nodes.reduce((most, node) => Math.max(most, node[key]?.length ?? 0), 6);
  byId(`${key}-column`).style.setProperty("--digits", Math.min(digits, 16));
}

function element(tag, className, ...content) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

function rowOf(node) {
  const isSite = node.change !== undefined;
  let name = element("bdi", "", node.name), kit = node.kit, work = [], gauge = [];
  if (node.children.length) {
    name = element("button", "", name);
    name.onclick = () => toggle(node);
  }
  if (isSite) {
    kit = element("span", "kit", element("i"), node.kit);
    kit.firstChild.style.background = node.fill;
    work = [node.change, element("small", "", node.deliver && `: ${node.deliver}`)];
  }
  if (node.reached) {
    gauge = [element("span", "bar", element("span")), node.reached];
    gauge[0].firstChild.style.width = node.reached.replace(/[<>]/, "");
  }
  const row = element(
    "tr", isSite ? "" : "terminal",
    element("td", "", name), element("td", "n level", node.depth), element("td", "", kit),
    element("td", "", ...work), element("td", "n", node.cost ?? ""), element("td", "n", node.weight),
    element("td", "tight", ...gauge), element("td", "n", node.lost),
  );
  row.firstChild.style.setProperty("--depth", node.depth);
  return row;
}

// Rows that stay on view are left where they are, so that one fold costs little in a long table.
function draw(note = "") {
  const wanted = new Set(), pending = [nodes[0]];
  while (pending.length && wanted.size < MOST_ROWS) {
    const node = pending.pop(), row = (node.row ??= rowOf(node));
    row.classList.toggle("match", Boolean(node.matches));
    row.querySelector("button")?.setAttribute("aria-expanded", isOpen(node));
    wanted.add(row);
    for (let index = node.shown.length; index--; ) pending.push(node.shown[index]);
  }
  for (const row of [...body.rows]) if (!wanted.has(row)) row.remove();
  let next = body.firstChild;
  for (const row of wanted) row === next ? (next = next.nextSibling) : body.insertBefore(row, next);
  const cut = pending.length ? " Fold some, or search, to see the rest." : "";
  const count = `${wanted.size.toLocaleString("en")} of ${nodes.length.toLocaleString("en")}`;
  byId("shown").textContent = note || (wanted.size < nodes.length ? `${count} rows are shown.${cut}` : "");
}

const isOpen = (node) => node.shown.length === node.children.length;

function toggle(node) {
  node.shown = isOpen(node) ? [] : node.children;
  draw();
}

function unfoldTo(depth) {
  search.value = "";
  for (const node of nodes) {
    node.matches = false;
    node.shown = node.depth < depth ? node.children : [];
  }
  draw();
}

function unfoldAtFirst() {
  const depths = nodes.map((node) => node.depth).sort((a, b) => a - b);
  unfoldTo(Math.max(1, (depths[ROWS_AT_FIRST] ?? Infinity) - 1));
}

function find(isExact) {
  const query = search.value.trim().toLowerCase();
  if (!query) return unfoldAtFirst();
  // One copy of a terminal, such as station[2,7], stands in the row station[2,*].
  const group = query.replace(/\d+\]$/, "*]");
  const isNamed = (node) => [query, group].includes(node.name.toLowerCase());
  const found = nodes.filter((node) => isNamed(node) || (!isExact && node.words.includes(query)));
  const listed = new Set([...found.filter(isNamed), ...found].slice(0, MOST_MATCHES)), onView = new Set();
  for (let node of listed) for (; node && !onView.has(node); node = node.parent) onView.add(node);
  for (const node of nodes) {
    node.matches = listed.has(node);
    node.shown = node.children.filter((child) => onView.has(child));
  }
  const some = found.length > listed.size ? `; the first ${listed.size} are shown` : "";
  draw(`${found.length.toLocaleString("en")} found for “${search.value.trim()}”${some}.`);
}

search.oninput = () => find(false);
byId("unfold").onclick = () => unfoldTo(Infinity);
byId("fold").onclick = () => unfoldTo(1);
for (const link of document.querySelectorAll("a.find")) {
  link.onclick = () => {
    search.value = link.textContent;
    find(true);
  };
}
let closed = [];
addEventListener("beforeprint", () => {
  closed = document.querySelectorAll("details:not([open])");
  for (const list of closed) list.open = true;
});
addEventListener("afterprint", () => closed.forEach((list) => (list.open = false)));
unfoldAtFirst();
