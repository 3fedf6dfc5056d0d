// What joins the tree and the maps: one search, and printing.
const maps = Object.entries(data.maps).map(([key, own]) => new SiteMap(byId(`map-of-${key}`), own));
const searches = document.querySelectorAll("input[type=search]");

function highlight(found, summary) {
  const names = new Set(found.flatMap((node) => [node.name, idOf(node.name)]));
  for (const map of maps) map.highlight(names, summary);
  if (maps.length) byId("to-map").hidden = !maps[0].matches.size;
}

function lookUp(text, isExact) {
  for (const search of searches) if (search.value !== text) search.value = text;
  highlight(...find(text.trim(), isExact));
}

function showLevels(depth) {
  lookUp("");
  unfoldTo(depth);
}

for (const search of searches) search.oninput = () => lookUp(search.value, false);
byId("unfold").onclick = () => showLevels(Infinity);
byId("fold").onclick = () => showLevels(1);
for (const link of document.querySelectorAll("a.find")) link.onclick = () => lookUp(link.textContent, true);

// Paper gets everything, whatever is folded, found or zoomed on the screen.
let onScreen = null;

function printWhole() {
  if (onScreen) return;
  const lists = document.querySelectorAll("details:not([open])");
  onScreen = { lists, query: searches[0].value, shown: nodes.map((node) => node.shown) };
  lookUp("");
  for (const list of lists) list.open = true;
  unfoldTo(Infinity, Infinity);
  for (const map of maps) map.showAll(PRINT_WIDTH, PRINT_HEIGHT);
}

function backToScreen() {
  if (!onScreen || printing.matches) return;
  const { lists, query, shown } = onScreen;
  onScreen = null;
  for (const list of lists) list.open = false;
  lookUp(query, false);
  nodes.forEach((node, number) => (node.shown = shown[number]));
  draw();
  for (const map of maps) map.showAll();
}

const printing = matchMedia("print");
printing.onchange = () => (printing.matches ? printWhole() : backToScreen());
addEventListener("beforeprint", printWhole);
addEventListener("afterprint", backToScreen);
addEventListener("resize", () => {
  for (const map of maps) if (!onScreen && map.width !== map.svg.clientWidth) map.showAll();
});
unfoldAtFirst();
