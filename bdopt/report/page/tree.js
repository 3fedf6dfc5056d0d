"use strict";
// Users' text only ever goes into text nodes.
const ROWS_AT_FIRST = 120, MOST_ROWS = 5000, MOST_MATCHES = 300;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent), { rows, texts } = data.outline;
const body = byId("tree").tBodies[0];
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const idOf = (name) => name.replace(/\[[\d,*]+\]$/, "");

// A node's `shown` lists the children that are on view: none if folded, some after a search.
const nodes = [];
for (const [parentNumber, name, ...numbers] of rows) {
  const [weight, reached, lost, more, kit, fill, change, deliver, cost] = numbers.map((n) => texts[n]);
  const parent = nodes[parentNumber], depth = parent ? parent.depth + 1 : 0;
  const words = folded((change ? [name, more, kit, change] : [name, more]).join("\n"));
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

const unbroken = (text) => element("bdi", text.length > data.longestUnbroken ? "long" : "", text);

function rowOf(node) {
  const isSite = node.change !== undefined;
  let name = unbroken(node.name), kit = node.kit, work = [], gauge = [];
  if (node.children.length) {
    name = element("button", "", name);
    name.onclick = () => toggle(node);
  }
  if (isSite) {
    kit = element("span", "kit", element("i"), unbroken(node.kit));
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
  row.style.setProperty("--depth", node.depth);
  ["Cost", "Weight", "Reached", "Lost"].forEach((label, at) => (row.cells[4 + at].dataset.label = label));
  return row;
}

// Rows that stay on view are left where they are, so that one fold costs little in a long table.
function draw(note = "", most = MOST_ROWS) {
  const wanted = new Set(), pending = [nodes[0]];
  while (pending.length && wanted.size < most) {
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

function unfoldTo(depth, most = MOST_ROWS) {
  for (const node of nodes) {
    node.matches = false;
    node.shown = node.depth < depth ? node.children : [];
  }
  draw("", most);
}

function unfoldAtFirst() {
  const depths = nodes.map((node) => node.depth).sort((a, b) => a - b);
  unfoldTo(Math.max(1, (depths[ROWS_AT_FIRST] ?? Infinity) - 1));
}

// Gives the nodes that it has found, and a sentence on them.
function find(text, isExact) {
  const query = folded(text);
  if (!query) {
    unfoldAtFirst();
    return [[], ""];
  }
  // One copy of a terminal, such as station[2,7], stands in the row station[2,*].
  const group = query.replace(/\d+\]$/, "*]");
  const isNamed = (node) => [query, group].includes(node.words.split("\n", 1)[0]);
  const fits = (node) => (isExact ? [node.name, idOf(node.name)].includes(text) : isNamed(node) || node.words.includes(query));
  const found = nodes.filter(fits);
  const listed = new Set([...found.filter(isNamed), ...found].slice(0, MOST_MATCHES)), onView = new Set();
  for (let node of listed) for (; node && !onView.has(node); node = node.parent) onView.add(node);
  for (const node of nodes) {
    node.matches = listed.has(node);
    node.shown = node.children.filter((child) => onView.has(child));
  }
  const summary = `${new Set(found.map((node) => node.name)).size.toLocaleString("en")} found for “${text}”`;
  draw(summary + (found.length > listed.size ? `; the first ${MOST_MATCHES} are shown.` : "."));
  return [found, `${summary}.`];
}
