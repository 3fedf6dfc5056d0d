// The maps. They are drawn in screen pixels, so that marks and labels keep their size at any zoom.
const MARGIN = 28, MOST_ZOOM = 4096, PRINT_WIDTH = 700, PRINT_HEIGHT = 640;
const FONT = 11, AREA_PER_LABEL = 6000, LEAST_DRAG = 4, PICKING_RADIUS = 18;
const CROWD = 120; // With more marks on view, labels thin out, so that the links stay visible.
const LINK_STUB = 18; // A label keeps off the point of each link that is so far from its end.

function shape(tag, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...content);
  return made;
}

function stroked([colour, width, dashes], thickness) {
  const pattern = dashes.map((dash) => dash * thickness).join(" ") || "none";
  return { stroke: colour, "stroke-width": width * thickness, "stroke-dasharray": pattern };
}

function symbol([form, fill, [colour, width]], x, y, r, thickness) {
  if (form === "cross") {
    const d = `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
    return shape("path", { d, stroke: fill, "stroke-width": Math.max(1.3, r / 2) });
  }
  const paint = { fill, ...stroked([colour, width, []], Math.min(thickness, r / 2.5)) };
  if (form === "dot") return shape("circle", { cx: x, cy: y, r, ...paint });
  return shape("rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, ...paint });
}

const overlaps = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

class SiteMap {
  constructor(figure, { marks, looks, keys }) {
    this.marks = marks.map(([name, x, y, above, radius, look, label, note]) => (
      { name, x, y, above, radius, look: looks[look], label, note }
    ));
    this.svg = figure.querySelector("svg");
    this.picked = figure.querySelector(".picked");
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `${FONT}px ${getComputedStyle(figure).fontFamily}`;
    const ends = (key) => [Math.min, Math.max].map((end) => end(...this.marks.map((mark) => mark[key])));
    [this.xs, this.ys] = [ends("x"), ends("y")];
    this.matches = new Set();
    this.addLegend(figure.querySelector("figcaption"), keys);
    this.listen(figure);
    this.showAll();
  }

  addLegend(caption, keys) {
    for (const [heading, entries] of keys) {
      const items = entries.map(([text, key]) => {
        const isLook = Array.isArray(key[2]) && typeof key[1] === "string";
        const sample = isLook ? symbol(key, 10, 7, 4.5, 2) : shape("path", { d: "M0 7h20", ...stroked(key, 2.5) });
        return element("span", "", shape("svg", { viewBox: "0 0 20 14" }, sample), element("bdi", "", text));
      });
      caption.append(element("p", "", element("b", "", heading), ...items));
    }
  }

  listen(figure) {
    const [zoomIn, zoomOut, all] = figure.querySelectorAll("button"), svg = this.svg;
    const pointer = (event) => {
      const box = svg.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    zoomIn.onclick = () => this.zoomBy(2);
    zoomOut.onclick = () => this.zoomBy(1 / 2);
    all.onclick = () => this.showAll();
    svg.ondblclick = (event) => this.zoomBy(2, pointer(event));
    svg.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // The wheel alone scrolls the page.
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, pointer(event));
    };
    let held = null;
    svg.onpointerdown = (event) => {
      held = { from: pointer(event), middle: this.middle, isDrag: false };
      svg.setPointerCapture(event.pointerId);
    };
    svg.onpointermove = (event) => {
      if (!held) return;
      const [dx, dy] = pointer(event).map((at, axis) => at - held.from[axis]);
      if (!(held.isDrag ||= Math.hypot(dx, dy) > LEAST_DRAG)) return;
      this.middle = [held.middle[0] - dx / this.scale, held.middle[1] + dy / this.scale];
      this.draw();
    };
    svg.onpointerup = (event) => {
      if (held && !held.isDrag) this.pick(pointer(event));
      held = null;
    };
    svg.onpointercancel = () => (held = null);
  }

  showAll(width = this.svg.clientWidth || PRINT_WIDTH, mostHeight = Math.max(320, 0.8 * innerHeight)) {
    const spans = [this.xs, this.ys].map(([least, most]) => most - least);
    const fit = Math.min((width - 2 * MARGIN) / spans[0], (mostHeight - 2 * MARGIN) / spans[1]);
    this.scale = this.wholeScale = Number.isFinite(fit) ? fit : width;
    this.width = width;
    this.height = Math.max(240, spans[1] * this.scale + 2 * MARGIN);
    this.middle = [this.xs, this.ys].map(([least, most]) => (least + most) / 2);
    this.draw();
  }

  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const scale = Math.min(this.scale * factor, this.wholeScale * MOST_ZOOM), shift = 1 / this.scale - 1 / scale;
    if (scale <= this.wholeScale) return this.showAll();
    this.middle = [this.middle[0] + (x - this.width / 2) * shift, this.middle[1] - (y - this.height / 2) * shift];
    this.scale = scale;
    this.draw();
  }

  pick([x, y]) {
    const away = (mark) => Math.hypot(mark.px - x, mark.py - y);
    const nearest = this.marks.reduce((best, mark) => (away(mark) < away(best) ? mark : best));
    lookUp(away(nearest) <= PICKING_RADIUS ? nearest.name : "", true);
  }

  // A search names the nodes that it has found, without their indices.
  highlight(names, summary) {
    this.matches = new Set(this.marks.filter((mark) => names.has(mark.name)));
    const [first] = this.matches, link = element("a", "", "See the tree");
    link.href = "#network";
    const text = this.matches.size === 1 ? `${first.label}: ${first.note}.` : summary;
    this.picked.replaceChildren(text, " ", first ? link : "");
    if (first && ![...this.matches].some((mark) => this.isOnView(mark))) this.showAll();
    else this.draw();
  }

  isOnView({ px, py }) {
    return px >= 0 && px <= this.width && py >= 0 && py <= this.height;
  }

  draw() {
    const { width, height, marks, scale, middle, matches, svg } = this, zoom = scale / this.wholeScale;
    const unit = Math.min(6, Math.max(1.6, Math.sqrt((zoom * width * height) / marks.length) / 7));
    const thickness = Math.max(1, unit / 3);
    for (const mark of marks) {
      mark.px = width / 2 + (mark.x - middle[0]) * scale;
      mark.py = height / 2 - (mark.y - middle[1]) * scale;
      mark.r = unit * (mark.look[0] === "cross" ? Math.max(0.8, mark.radius * 0.8) : mark.radius);
    }
    const routes = new Map();
    for (const { above, px, py } of marks.filter((mark) => mark.above !== null)) {
      const start = marks[above], ring = start.look[2];
      routes.set(ring, `${routes.get(ring) ?? ""}M${start.px} ${start.py}L${px} ${py}`);
    }
    const links = shape("g", { class: "links" }, ...[...routes].map(([ring, d]) => shape("path", { d, ...stroked(ring, thickness) })));
    const onView = marks.filter((mark) => this.isOnView(mark));
    const [others, found] = ["sites", "sites found"].map((name) => shape("g", { class: name }));
    const isCross = (mark) => mark.look[0] === "cross";
    for (const mark of [...onView].sort((a, b) => isCross(a) - isCross(b) || b.r - a.r)) {
      const drawn = symbol(mark.look, mark.px, mark.py, mark.r, thickness);
      drawn.append(shape("title", {}, `${mark.label}: ${mark.note}`));
      if (matches.has(mark)) found.prepend(shape("circle", { class: "halo", cx: mark.px, cy: mark.py, r: mark.r + 5 }));
      (matches.has(mark) ? found : others).append(drawn);
    }
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    svg.classList.toggle("searched", matches.size > 0);
    svg.classList.toggle("zoomed", zoom > 1);
    svg.replaceChildren(links, others, found, ...this.labels(onView), ...this.scaleBar());
  }

  // Each goes to the first side of its mark where it covers no label and fewest marks.
  labels(onView) {
    const { width, height, matches } = this, taken = [], texts = [];
    const spots = onView.map(({ px, py, r }) => [px - r, py - r, px + r, py + r]);
    for (const mark of onView.filter(({ above }) => above !== null)) {
      for (const [from, to] of [[mark, this.marks[mark.above]], [this.marks[mark.above], mark]]) {
        const share = Math.min(1, LINK_STUB / Math.hypot(to.px - from.px, to.py - from.py));
        const [x, y] = [from.px + share * (to.px - from.px), from.py + share * (to.py - from.py)];
        spots.push([x - 1, y - 1, x + 1, y + 1]);
      }
    }
    const most = (width * height) / AREA_PER_LABEL / Math.max(1, Math.sqrt(onView.length / CROWD));
    for (const { label, px, py, r } of [...onView].sort((a, b) => matches.has(b) - matches.has(a))) {
      if (taken.length >= most) break;
      const long = this.ruler.measureText(label).width;
      const corners = [
        [px + r + 3, py - FONT / 2], [px - r - 3 - long, py - FONT / 2],
        [px - long / 2, py - r - 2 - FONT], [px - long / 2, py + r + 2],
      ];
      const [box] = corners
        .map(([x, y]) => [x, y, x + long, y + FONT])
        .filter((own) => own[0] > 0 && own[1] > 0 && own[2] < width && own[3] < height)
        .filter((own) => !taken.some((other) => overlaps(own, other)))
        .map((own) => [...own, spots.filter((spot) => overlaps(own, spot)).length])
        .sort((a, b) => a[4] - b[4]);
      if (!box) continue;
      taken.push([box[0] - 4, box[1] - 2, box[2] + 4, box[3] + 2]);
      texts.push(shape("text", { class: "label", x: box[0], y: box[3] - 2, "font-size": FONT }, label));
    }
    return texts;
  }

  scaleBar() {
    const most = this.width / 6 / this.scale, power = 10 ** Math.floor(Math.log10(most)), y = this.height - 9;
    const km = Number((([5, 2].find((step) => step * power <= most) ?? 1) * power).toPrecision(1));
    return [
      shape("path", { class: "scale", d: `M10 ${y - 4}v4h${km * this.scale}v-4` }),
      shape("text", { x: 15 + km * this.scale, y: y + 1, "font-size": FONT }, `${km} km`),
    ];
  }
}
