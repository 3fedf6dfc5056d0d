"""Check a bdopt certificate: `python checker.py proof.json`. It needs only numpy.

Every answer comes down to one claim: no plan costs at most B and reaches N. A plan that does is a
*rival*. The proof splits all plans into leaves, and gives each a multiplier. None of it is
believed: this file reads the instance, evaluates the plan, and shows that no leaf holds a rival.
The manual's page "Certificates" defines the format, and follows the five parts below.
"""

import json
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

FORMAT = 1
GAP = 1e-6  # A plan within this share of the bound is optimal.
TOLERANCE = Fraction(1, 10**9)  # By the instance format, x meets m if x >= m - this * max(1, m).
EXACT = Context(prec=300)  # Money and time have 30 digits on each side, so nothing rounds them.
ROUNDING = 2.0**-50  # Eight times the relative error of one operation on floats.
NEGLIGIBLE = 1e-60  # More reach than underflow and a probability's 300th digit can lose.
# These five bear only on what can be checked, and how fast.
SUBUNITS = 1000  # Money is counted this much finer than it is given, for the slopes of chords.
MASSES = np.linspace(0, 1, 9)  # The columns of a table.
WIDENING = 0.002  # Each round of a search may look further below the bound by this share of N.
MOST_WORK = 200_000_000  # Roughly the numbers worked out for a leaf: time and memory have an end.
MOST_DEPTH = 10_000  # Splits above a leaf, for the same reason.

Array = Any  # Of numpy.
Shape = dict[str, Any]  # The fields of a mapping, with what each may hold. "*" is any name.
Link = tuple[Decimal, Decimal]  # A delay and a probability.
ZERO, ONE, NEVER = Decimal(0), Decimal(1), Decimal("Infinity")


class Refused(Exception):
    """The certificate proves nothing. The message says why."""


class TooLarge(Refused):
    """The claim may be true, but checking it takes too much work."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Refused(fault)


# 1. Reading. Whatever the checker does not know is refused, never skipped.

ID, KIT, FLAG, UNUSED = "text", "a kit or null", "true or false", "anything"
CLASSES: dict[str, Any] = {ID: str, KIT: str | None, FLAG: bool, UNUSED: object}
# A number's least and greatest value, and its most decimals.
WHOLE, AMOUNT, REAL = (0, 1e30, 0), (0, 1e30, 30), (0, 1e100, 999)
CHANCE, PLACE = (0, 1, 999), (-1e30, 1e30, 999)
CHANNEL: Shape = {"delay": AMOUNT, "p": CHANCE, "curve": ID}
MENU: Shape = {"kits": [ID], "optional": FLAG, "operating_cost": {"*": AMOUNT}}
NODE = {"id": ID, "parent": ID, "count": WHOLE, "weight": REAL, "deadline": AMOUNT, **MENU}
NODE |= {"installed": ID, "km": AMOUNT, "lat": PLACE, "lon": PLACE, "x": PLACE, "y": PLACE}
TYPE: Shape = {"id": ID, "setup": AMOUNT, "unit_cost": AMOUNT, "operating_cost": AMOUNT}
TYPE |= {"discounts": [{"above": WHOLE, "unit_cost": AMOUNT}]}
OUTFIT: Shape = {"id": ID, "modules": {"*": WHOLE}, "cost": AMOUNT, "cost_per_km": AMOUNT}
OUTFIT |= {"paths": [CHANNEL], "lateral": CHANNEL, "direct": CHANNEL}
LINK = {"kind": ID, "kit": ID, "from": ID, "to": ID, "delay": AMOUNT, "p": CHANCE}
RULE = {"kind": ID, "min": REAL, "max": WHOLE, "node": ID, "nodes": [ID], "type": ID, "types": [ID]}
RULE |= {"kit": ID, "parent_kit": ID, "child_kit": ID}
INSTANCE: Shape = {"format": (1, 1, 0), "deadline": AMOUNT, "defaults": MENU, "constraints": [RULE]}
INSTANCE |= {"curves": [{"id": ID, "points": [{"km": AMOUNT, "p": CHANCE}]}], "links": [LINK]}
INSTANCE |= {"types": [TYPE], "kits": [OUTFIT], "nodes": [NODE]}
INSTANCE |= dict.fromkeys(["name", "currency", "budget", "target"], UNUSED)
STEP = {"type": ID, "at_most": WHOLE, "node": ID, "kit": ID, "multiplier": REAL}
CERTIFICATE: Shape = {"format": WHOLE, "instance": INSTANCE, "assignment": {"*": KIT}}
CERTIFICATE |= {"question": {"budget": AMOUNT, "target": REAL}}
CERTIFICATE |= {"proof": {"bound": REAL, "open_all": FLAG, "steps": [STEP]}}


class Fields(dict[Any, Any]):
    """A mapping in which each key stands once, and which refuses a key that it lacks."""

    def __init__(self, what: str, pairs: Iterable[tuple[Any, Any]]) -> None:
        self.what = what
        for key, value in pairs:
            require(key not in self, f"{what} has {key!r} twice")
            self[key] = value

    def __missing__(self, key: Any) -> Any:
        raise Refused(f"{self.what} has no {key!r}")


def decimals(number: Decimal) -> int:
    return 0 if number == number.to_integral_value() else -int(number.as_tuple().exponent)


def read(value: Any, shape: Any, where: str) -> Any:
    """The value, if it has that shape. A field that is null counts as absent."""
    if isinstance(shape, list):
        require(isinstance(value, list), f"{where} must be a list")
        return [read(item, shape[0], f"{where}[{place}]") for place, item in enumerate(value)]
    if isinstance(shape, dict):
        require(isinstance(value, dict), f"{where} must be a mapping")
        kinds = {
            k: shape.get(k, shape.get("*")) for k in value if value[k] is not None or "*" in shape
        }
        return Fields(where, ((k, read(value[k], kinds[k], f"{where}.{k}")) for k in kinds))
    if isinstance(shape, tuple):
        require(isinstance(value, Decimal) and value.is_finite(), f"{where} must be a number")
        require(shape[0] <= value <= shape[1], f"{where} must be from {shape[0]} to {shape[1]}")
        require(decimals(value) <= shape[2], f"{where} has more than {shape[2]} decimals")
        return value or ZERO  # Not 0e-999999999.
    require(shape, f"{where} is an unknown field")
    require(isinstance(value, CLASSES[shape]), f"{where} must be {shape}")
    return value


def parse(text: str | bytes) -> Any:
    """Numbers are read as the decimals that were written."""
    hooks: dict[str, Any] = dict.fromkeys(["parse_float", "parse_int", "parse_constant"], Decimal)
    try:
        document = json.loads(text, object_pairs_hook=lambda p: Fields("a mapping", p), **hooks)
    except RecursionError:
        raise Refused("the file is nested too deeply") from None
    except (ValueError, ArithmeticError) as error:
        raise Refused(f"the file is not readable as JSON: {error}") from None
    is_known = isinstance(document, dict) and document.get("format") == FORMAT
    require(is_known, f"this is not a certificate of format {FORMAT}")
    return read(document, CERTIFICATE, "certificate")


def least_that_meets(minimum: Decimal) -> float:
    return float(Fraction(minimum) - TOLERANCE * Fraction(max(ONE, minimum)))


# 2. The hierarchy: what each kit costs at each control node, and what it does to the signal.


def distance(source: Fields, to: Fields) -> Any:
    """In km, to the metre."""
    if source is to or ("km" in to and to["parent"] == source["id"]):
        return ZERO if source is to else to["km"]
    if "x" in source:
        km = ((source["x"] - to["x"]) ** 2 + (source["y"] - to["y"]) ** 2).sqrt()
    else:
        a, b, c, d = (math.radians(node[key]) for node in (source, to) for key in ("lat", "lon"))
        arc = math.sin((c - a) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((d - b) / 2) ** 2
        km = 2 * 6371 * math.asin(math.sqrt(min(1.0, max(0.0, arc))))
    return Decimal(km).quantize(ONE / 1000, ROUND_HALF_UP)


def on_curve(points: list[Fields], km: Decimal) -> Any:
    for place, end in enumerate(points):
        if km <= end["km"]:
            start = points[place - 1] if place else {"km": km - 1, "p": end["p"]}
            part = (km - start["km"]) / (end["km"] - start["km"])
            return start["p"] + part * (end["p"] - start["p"])
    return ZERO


def shares(chances: Array) -> tuple[Array, Array]:
    """Along axis 1, each chance as a share of their sum, and that sum. Of 0, any shares do."""
    mass = chances.sum(1, keepdims=True)
    chances = chances + (mass == 0)
    return chances / chances.sum(1, keepdims=True), mass


class Station:
    """A control node with all its copies. Its arrays go by kit, then by class, then by time.

    A *class* is the terminals below with one deadline and the same direct links.
    """

    options: slice  # Where its kits stand in the lists of all nodes' kits.
    direct: Array  # The chance that its direct link is in time.
    earns: Array  # The reach that its direct link and its own terminals make of the signal.
    utmost: Array  # By class and time: no plan reaches more below.
    credit: Array  # By kit and time: what the table counts as reached here.
    in_parent: list[int]  # The places of its classes among its parent's.
    hop: Array  # By the parent's kit, delay and time: the chance of arriving here in time,
    leads_to: Array  # the place of that arrival among `times`,
    share: Array  # and its share of all such arrivals.
    kept: Array  # By the parent's kit and time: the mass that goes on here in every class.

    def __init__(self, node: Fields, parent: "Station | None") -> None:
        self.node, self.parent, self.count = node, parent, int(node.get("count", 1))
        self.copies: int = self.count * (parent.copies if parent else 1)
        self.menu: list[Any] = [None] * node.get("optional", False) + node["kits"]
        self.children: list[Station] = []
        self.classes: dict[Any, float] = defaultdict(float)  # The weight of each, below one copy.
        self.floors: list[tuple[int, Array, float]] = []  # A class, a terminal's chance, its least.
        self.times = np.array([ZERO])  # When the signal can arrive. One more cell follows them.
        self.barred = np.zeros((1, len(self.menu)))  # By the parent's kit: -inf if incompatible.


class Scope(NamedTuple):
    """The plans with each type's volume in a range, and only allowed kits."""

    low: dict[str, int]
    high: dict[str, int]
    allowed: Array


class Hierarchy:
    def __init__(self, instance: Fields, watch: Callable[[], None]) -> None:
        """`watch` is called often, and may raise to stop the work."""
        self.instance, self.watch, self.work_left = instance, watch, MOST_WORK
        self.types, self.kits, self.curves, self.nodes = (
            Fields(f"the list of {key}", ((row["id"], row) for row in instance.get(key, [])))
            for key in ("types", "kits", "curves", "nodes")
        )
        self.links: dict[tuple[str, ...], tuple[Link, ...]] = defaultdict(tuple)
        for row in instance.get("links", []):
            ends = self.kits[row["kit"]], self.nodes[row["from"]], self.nodes[row["to"]]
            kind, key = row["kind"], (row["kind"], *(end["id"] for end in ends))
            is_single = kind == "lateral" or (kind == "direct" and ends[1] is not ends[2])
            require(
                kind == "path" or (is_single and key not in self.links), f"{row.what} is no link"
            )
            self.links[key] += ((row.get("delay", ZERO), row["p"]),)
        self.linked = {(kind, to) for kind, _, _, to in self.links}
        self.hops: dict[Any, list[Link]] = {}
        with localcontext(EXACT):
            self._grow_tree()
            self._read_prices()
            self._read_rules()
            self._trace_signal()
        self._relax()

    def spend(self, work: int) -> None:
        self.watch()
        self.work_left -= work
        if self.work_left < 0:
            raise TooLarge("it takes more work than the checker allows")

    def _grow_tree(self) -> None:
        self.below: dict[str | None, list[Fields]] = defaultdict(list)
        for node in self.nodes.values():
            require(node.get("count", 1) > 0, f"{node.what} has no copies")
            self.below[node.get("parent")].append(node)
        roots, self.stations = self.below[None], list[Station]()
        require(len(roots) == 1 and roots[0].get("count", 1) == 1, "there must be one root")
        waiting: list[tuple[Fields, Station | None]] = [(roots[0], None)]
        for node, parent in waiting:  # Parents come before their children.
            if node["id"] in self.below:
                node.update({**self.instance.get("defaults", {}), **node})
                self.stations.append(at := Station(node, parent))
                require(0 < len(at.menu) == len(set(at.menu)), f"{node.what} has a faulty menu")
                self.spend(50 * at.copies + 10 * len(at.menu) * (1 + len(self.types)))
                (parent.children if parent else []).append(at)
                waiting += [(child, at) for child in self.below[node["id"]]]
        require(self.stations and len(waiting) == len(self.nodes), "the nodes form no tree")
        self.controls = Fields("the list of controls", ((s.node["id"], s) for s in self.stations))

    def _read_prices(self) -> None:
        """Each *option*, a kit at a node, has a cost of its own and orders units of the types."""
        own, orders = list[Decimal](), []
        for at in self.stations:
            node, at.options = at.node, slice(len(own), len(own) + len(at.menu))
            has = self.kits[node["installed"]].get("modules", {}) if "installed" in node else {}
            for name in at.menu:
                kit = {} if name is None else self.kits[name]
                cost, needs = ZERO, kit.get("modules", {})
                if name != node.get("installed"):
                    rate, family = kit.get("cost_per_km", ZERO), self.below[node["id"]]
                    km = sum(distance(node, to) * to.get("count", 1) for to in family if rate)
                    cost = kit.get("cost", 0) + (rate * km).quantize(ONE / 100, ROUND_HALF_UP)
                for kind, units in needs.items():
                    usual = self.types[kind].get("operating_cost", 0)
                    cost += units * node.get("operating_cost", {}).get(kind, usual)
                own.append(cost)
                orders.append([int(max(0, needs.get(t, 0) - has.get(t, 0))) for t in self.types])
        self.lines: dict[str, list[tuple[Decimal, Decimal]]] = {}
        for name, row in self.types.items():
            above, fixed, rate = -1, row.get("setup", ZERO), row.get("unit_cost", ZERO)
            self.lines[name] = [(fixed, rate)]
            for tier in row.get("discounts", []):
                saving = rate - tier["unit_cost"]
                require(tier["above"] > above and saving >= 0, f"{tier.what} is no discount")
                above, fixed, rate = tier["above"], fixed + tier["above"] * saving, rate - saving
                self.lines[name].append((fixed, rate))
        amounts = own + [part for lines in self.lines.values() for line in lines for part in line]
        self.unit: int = 10 ** max(map(decimals, amounts)) * SUBUNITS  # From here on, integers.
        self.own = np.array([int(cost * self.unit) for cost in own], object)
        self.orders = np.array(orders, object)
        self.starts = [at.options.start for at in self.stations]
        copies = np.array([at.copies for at in self.stations], object)
        most = copies @ np.maximum.reduceat(self.orders, self.starts)
        self.dearest: int = copies @ np.maximum.reduceat(self.own, self.starts)
        self.dearest += sum(map(self.production, self.types, most))
        high = dict(zip(self.types, most, strict=True))
        self.whole = Scope(dict.fromkeys(self.types, 0), high, np.ones(len(own), bool))
        steepest = sum(self.production(kind, 1) for kind in self.types)
        if self.dearest + (1 + steepest) * (1 + sum(most)) < 2**62:  # Then no price can overflow.
            self.own, self.orders = self.own.astype(np.int64), self.orders.astype(np.int64)

    def production(self, kind: str, units: int) -> int:
        """The least of a line for each tier, and so concave."""
        with localcontext(EXACT):
            cost = min(fixed + rate * units for fixed, rate in self.lines[kind])
            return int(cost * self.unit) if units else 0

    def _read_rules(self) -> None:
        """Some rules narrow the scope of all plans. The others are kept for later."""
        self.typages: list[tuple[set[str], Decimal]] = []  # Of some types, at most so many.
        self.clashes: set[tuple[str, str]] = set()
        self.floors: dict[str, float] = {}
        for rule in self.instance.get("constraints", []):
            kind, most = rule["kind"], None if rule.get("min") else rule.get("max", NEVER)
            if kind == "volume" and most == 0:
                self.whole.high[self.types[rule["type"]]["id"]] = 0
            elif kind == "kit_count" and most == 0:
                for at in (self.controls[name] for name in rule.get("nodes", self.controls)):
                    self.whole.allowed[at.options] &= [kit != rule["kit"] for kit in at.menu]
            elif kind == "fix":
                at = self.controls[rule["node"]]
                self.whole.allowed[at.options] &= [kit == rule.get("kit") for kit in at.menu]
            elif kind == "type_count" and most is not None:
                self.typages.append((set(self.types), most))
            elif kind == "exclusive_types":
                self.typages.append((set(rule["types"]), ONE))
            elif kind == "incompatible":
                self.clashes.add((rule["parent_kit"], rule["child_kit"]))
            else:
                require(kind == "min_probability", f"{rule.what} is beyond the checker")
                least = least_that_meets(rule["min"])
                for name in rule.get("nodes", self.nodes):
                    self.floors[name] = max(self.floors.get(self.nodes[name]["id"], 0), least)

    def breaks_typage(self, volumes: dict[str, int]) -> bool:
        """If so, all larger volumes do too."""
        return any(sum(volumes.get(t, 0) > 0 for t in some) > most for some, most in self.typages)

    def channels(self, kind: str, kit: Any, source: Fields, to: Fields) -> tuple[Link, ...]:
        """The instance's rows for this pair of nodes, or else what the kit says."""
        if kit is None or (key := (kind, kit, source["id"], to["id"])) in self.links:
            return () if kit is None else self.links[key]
        given, links = self.kits[kit].get("paths" if kind == "path" else kind, []), []
        for row in given if isinstance(given, list) else [given]:
            points = self.curves[row["curve"]]["points"] if "curve" in row else None
            p = row["p"] if points is None else on_curve(points, distance(source, to))
            links.append((row.get("delay", ZERO), p))
        self.spend(10 * len(links))
        return tuple(links)

    def hop(self, kit: Any, node: Fields, to: Fields) -> list[Link]:
        """Each delay of the first arrival at a child, by its own paths or through a sibling."""
        if to is node:  # Those at the site itself have the signal when it has.
            return [(ZERO, ONE)]
        routes = Counter({(self.channels("path", kit, node, to), (ZERO, ONE)): 1})
        if "lateral" in self.kits.get(kit, {}) or ("lateral", to["id"]) in self.linked:
            self.spend(10 * len(self.below[node["id"]]))
            for sibling in self.below[node["id"]]:
                others = int(sibling.get("count", 1)) - (sibling is to)
                for link in self.channels("lateral", kit, sibling, to) if others else ():
                    routes[self.channels("path", kit, node, sibling), link] += others
        if (key := frozenset(routes.items())) not in self.hops:
            self.hops[key], waited = [], ONE
            for time in sorted({first + link[0] for paths, link in routes for first, _ in paths}):
                waits = ONE  # The chance that no route has brought the signal by this time.
                for (paths, (delay, p)), nodes in routes.items():
                    self.spend(20 * len(paths))
                    unheard = math.prod(1 - q for first, q in paths if first + delay <= time)
                    waits *= (1 - p * (1 - unheard)) ** nodes
                self.hops[key] += [(time, waited - waits)] * (waited > waits)
                waited = waits
        return self.hops[key]

    def terminals(self, at: Station) -> Iterator[tuple[Fields, Any, float]]:
        """A node's own, each with its class and the weight of its copies."""
        by_range = any("curve" in kit.get("direct", {}) for kit in self.kits.values())
        leaves = [node for node in self.below[at.node["id"]] if node["id"] not in self.below]
        for node in leaves + [at.node] * ("weight" in at.node):
            deadline = node.get("deadline", self.instance.get("deadline", NEVER))
            name = node["id"] if by_range or ("direct", node["id"]) in self.linked else None
            copies = 1 if node is at.node else node.get("count", 1)
            yield node, (deadline, name), float(node.get("weight", 1) * copies)

    def timely(self, at: Station, links: list[Any], deadline: Decimal) -> tuple[Array, Array]:
        """By kit, link and time: when the signal gets through, and its chance if in time."""
        width = max(1, *map(len, links))
        self.spend(300 + 10 * len(links) * width * len(at.times))
        rows = np.array([[*row, *[(ZERO, ZERO)] * (width - len(row))] for row in links])
        arrivals = rows[:, :, :1] + np.array([*at.times, NEVER])
        is_in_time = (arrivals <= deadline) & (arrivals < NEVER)
        return arrivals, rows[:, :, 1:].astype(float) * is_in_time

    def _trace_signal(self) -> None:
        for at in reversed(self.stations):
            for _, key, weight in self.terminals(at):
                at.classes[key] += weight
            for child in at.children:
                self.spend(10 * len(child.classes))
                for key, weight in child.classes.items():
                    at.classes[key] += child.count * weight
        operations = 32  # More than are done on any one term of a sum of reach.
        for at in self.stations:
            node, place = at.node, {key: place for place, key in enumerate(at.classes)}
            direct = []
            for deadline, name in at.classes:
                links = [
                    self.channels("direct", k, node, self.nodes.get(name, node)) for k in at.menu
                ]
                direct.append(self.timely(at, links, deadline)[1])
            at.direct = np.hstack(direct)
            at.earns = at.direct * np.array([*at.classes.values()])[:, None]
            for to, key, weight in self.terminals(at):
                hop = self.timely(at, [self.hop(kit, node, to) for kit in at.menu], key[0])[1]
                relayed = (1 - at.direct[:, place[key]]) * hop.sum(1)
                at.earns[:, place[key]] += weight * relayed
                if floor := self.floors.get(to["id"]):
                    chance = at.direct[:, place[key]] + relayed
                    chance[:, -1] = 1  # See `Signals`.
                    at.floors.append((place[key], chance, floor))
                operations += 4 + hop.shape[1]
            for child in at.children:
                hops = [self.hop(kit, node, child.node) for kit in at.menu]
                deadlines = {deadline for deadline, _ in child.classes}
                arrivals, child.hop = self.timely(at, hops, max(deadlines))
                if deadlines == {NEVER}:  # Then all times are alike.
                    arrivals[:] = ZERO
                child.times = np.array(sorted(set(arrivals[child.hop > 0])))
                child.leads_to = np.searchsorted(child.times, arrivals)
                child.in_parent = [place[key] for key in child.classes]
                clash = [[(above, kit) in self.clashes for kit in child.menu] for above in at.menu]
                child.barred = np.where(clash, -np.inf, 0.0)
                operations += 32 + child.hop.shape[1]
        # A reach is a sum of products of numbers from 0 up, so it errs by at most this share.
        self.error = ROUNDING * (operations + max(at.direct[0].size for at in self.stations))
        self.weight = sum(self.stations[0].classes.values())

    def _relax(self) -> None:
        """The table has one class. What only some classes have left counts at its utmost."""
        for at in reversed(self.stations):
            utmost, at.credit = at.earns.copy(), at.earns.sum(1)
            for child in at.children:
                child.share, mass = shares(child.hop)
                missed = 1 - at.direct[:, child.in_parent]
                child.kept = missed.min(1) * mass[:, 0]
                ahead = np.einsum("ckdt,kdt->kct", child.utmost[:, child.leads_to], child.hop)
                utmost[:, child.in_parent] += child.count * missed * ahead
                at.credit += child.count * ((missed - missed.min(1)[:, None]) * ahead).sum(1)
            at.utmost = utmost.max(0)


# 3. Bounds on *worth*: reach less the tolls, which are prices times the multiplier.


def between_columns(rows: Array, masses: Array) -> Array:
    """Each row of a table at some masses, on the straight line between two columns."""
    position = masses * (len(MASSES) - 1)
    column = np.minimum(position.astype(np.intp), len(MASSES) - 2)
    cell = column + np.arange(0, rows.size, len(MASSES)).reshape(*rows.shape[:-1], 1)
    lower = rows.take(cell)
    return lower + (position - column) * (rows.take(cell + 1) - lower)


def ceilings(network: Hierarchy, tolls: Array) -> dict[Station, Array]:
    """By node, kit, time and mass m: no plan has more m * reach - tolls below the node.

    A plan's worth is linear in the mass, and is the mean over a hop's delays of its worth had all
    the mass taken that delay. So what bounds it can be mixed in the same two ways.
    """
    table, best = {}, dict[Station, Array]()
    for at in reversed(network.stations):
        table[at] = at.credit[:, :, None] * MASSES
        for child in at.children:
            rows = np.einsum("kdt,kdtm->ktm", child.share, best.pop(child).take(child.leads_to, 0))
            table[at] += child.count * between_columns(rows, child.kept[:, :, None] * MASSES)
        best[at] = (table[at] - tolls[at.options, None, None]).max(0)
        network.spend(table[at].size)
    return table


class Signals:
    """The contexts found at one node. Arrays go by *arc*: a kit, and a context.

    A *context* gives, by class and time, the chance that the signal first arrives then and no
    direct link has reached the class. If floors need it, the last cell is the chance that one has.
    """

    def __init__(self, at: Station) -> None:
        self.numbers: dict[bytes, int] = {}
        self.gain = np.zeros((len(at.menu), 0))  # The reach here if open; else a ceiling on all.
        self.is_open, self.worth = self.gain > 0, self.gain
        self.below = np.zeros((len(at.children), *self.gain.shape), np.intp)  # Contexts, or -1.
        self.best = np.zeros(1)  # The worth of each context. That of -1 is 0.
        self.room = np.zeros(0)  # How far a rival may fall short of `best` in each context.

    def within_room(self) -> tuple[Array, Array, Array]:
        """The kits and contexts of the arcs that a rival may take, and their shortfalls."""
        kits, contexts = np.nonzero((self.worth > -np.inf) & (self.room[:-1] >= 0))
        short = self.best[contexts] - self.worth[kits, contexts]
        fits = short <= self.room[contexts]
        return kits[fits], contexts[fits], short[fits]


class Unfolding:
    """The exact contexts, opened from the root down. Ceilings stand for what is not yet open."""

    def __init__(self, network: Hierarchy, table: dict[Station, Array], doubt: int = 1) -> None:
        """A probability within rounding of its floor passes, or with `doubt` -1 fails."""
        self.network, self.table, self.leniency = network, table, 1 + doubt * network.error
        self.signals, root = {at: Signals(at) for at in network.stations}, network.stations[0]
        self._add(root, np.tile([1.0, 0.0], (1, len(root.classes), 1)), root.barred)

    def _add(self, at: Station, signal: Array, barred: Array) -> Array:
        """Number some contexts, each with the kits barred in it. Equal ones merge."""
        here, rows = self.signals[at], np.hstack([signal.reshape(len(signal), -1), barred])
        known = len(here.numbers)
        numbers = [here.numbers.setdefault(row.tobytes(), len(here.numbers)) for row in rows]
        found, firsts = np.unique(numbers, return_index=True)
        signal, barred = signal[firsts[found >= known]], barred[firsts[found >= known]]
        if at.children and self.table:
            common = signal.min(1)
            common[:, -1] = 0
            share, mass = shares(common)
            gain = between_columns(share @ self.table[at], mass)[:, :, 0]
            gain += ((signal - common[:, None]) * at.utmost).sum((1, 2))
        else:
            gain = np.tensordot(at.earns, signal, ([1, 2], [1, 2]))
        for place, chance, floor in at.floors:
            gain[chance @ signal[:, place].T * self.leniency < floor] = -np.inf
        gain += barred.T
        here.gain = np.hstack([here.gain, gain])
        here.is_open = np.hstack([here.is_open, (gain == -np.inf) | (not at.children)])
        here.below = np.dstack([here.below, np.full((len(at.children), *gain.shape), -1)])
        return numbers

    def open(self, at: Station, kits: Array, contexts: Array) -> None:
        """Give some arcs their exact gain, and pass the signal on to the children."""
        cells = sum(s.direct[0].size + 4 * len(s.menu) + 20 for s in [at, *at.children])
        self.network.spend(len(kits) * cells)
        here, known = self.signals[at], list(self.signals[at].numbers)
        rows = np.frombuffer(b"".join(known[context] for context in contexts.tolist()))
        signal = rows.reshape(len(kits), -1)[:, : -len(at.menu)].reshape(-1, *at.direct.shape[1:])
        here.gain[kits, contexts] = (signal * at.earns[kits]).sum((1, 2))
        here.is_open[kits, contexts] = True
        missed = signal * (1 - at.direct[kits])
        for below, child in zip(here.below, at.children, strict=True):
            passed = np.zeros(shape := (len(kits), *child.direct.shape[1:]))
            first = np.arange(0, passed.size, shape[2]).reshape(*shape[:2], 1)
            for delay in range(child.hop.shape[1]):
                cell = first + child.leads_to[kits, delay, None]
                chance = missed[:, child.in_parent] * child.hop[kits, delay, None]
                passed += np.bincount(cell.ravel(), chance.ravel(), passed.size).reshape(shape)
            if self.network.floors:
                heard = signal[:, :, -1] + (signal * at.direct[kits]).sum(2)
                passed[:, :, -1] = heard[:, child.in_parent]
            below[kits, contexts] = self._add(child, passed, child.barred[kits])

    def open_all(self) -> "Unfolding":
        """With no ceiling left, it serves for all leaves."""
        for at, here in self.signals.items():
            if not here.is_open.all():
                self.open(at, *np.nonzero(~here.is_open))
        return self

    def _weigh(self, at: Station, here: Signals, tolls: Array) -> None:
        here.worth = here.gain - tolls[at.options, None]
        for place, child in enumerate(at.children):
            here.worth += child.count * self.signals[child].best[here.below[place]]
        here.best = np.zeros(len(here.numbers) + 1)
        np.maximum.reduce(here.worth, 0, out=here.best[:-1])

    def sweep(self, tolls: Array) -> float:
        """From the bottom up: a bound on every plan's worth."""
        self.network.spend(sum(2000 + here.gain.size // 4 for here in self.signals.values()))
        for at, here in reversed(self.signals.items()):
            self._weigh(at, here, tolls)
        return float(here.best[0])

    def widen(self, tolls: Array, room: float, by_weight: bool) -> bool:
        """After a sweep, open the arcs of all plans within `room` of the bound. False if none.

        To open fewer, each child may get only its share of the room, `by_weight`.
        """
        self.signals[self.network.stations[0]].room, has_grown = np.array([room, -1]), False
        for at, here in self.signals.items():
            if here.worth.shape != here.gain.shape:
                self._weigh(at, here, tolls)
            kits, contexts, short = here.within_room()
            if (closed := ~here.is_open[kits, contexts]).any():
                self.open(at, kits[closed], contexts[closed])
                has_grown = True
            for below, child in zip(here.below, at.children, strict=True):
                share = sum(child.classes.values()) / (sum(at.classes.values()) or 1)
                left = (here.room[contexts] - short) * (share if by_weight else 1)
                self.signals[child].room = np.full(len(self.signals[child].numbers) + 1, -1.0)
                np.maximum.at(self.signals[child].room, below[kits, contexts], left)
        return has_grown


# 4. Lists of the plans near the bound, without those that another beats on both cost and reach.


class Partials(NamedTuple):
    """Plans for parts of the tree, in the order of their owners: arcs or contexts."""

    owner: Array
    cost: Array
    reach: Array
    short: Array

    def only(self, chosen: Array) -> "Partials":
        return Partials(*(column[chosen] for column in self))

    def unbeaten(self, cap: int) -> "Partials":
        plans = self.only(self.cost <= cap)
        plans = plans.only(np.lexsort((-plans.reach, plans.cost, plans.owner)))
        # Ranks make the reaches of each owner exceed those of all before it, without rounding.
        rank = np.unique(plans.reach, return_inverse=True)[1] + plans.owner * len(plans.owner)
        return plans.only(np.diff(np.maximum.accumulate(rank), prepend=-1) > 0)


def listed(search: Unfolding, prices: Array, cap: int) -> Partials:
    """The whole plans that cost at most `cap`, within the room of the last `widen`."""

    def joined(one: Partials, other: Partials, match: Array, room: Array) -> Partials:
        """Each plan of `one` with each of `other` whose owner matches its own."""
        first = np.searchsorted(other.owner, match[one.owner])
        sizes = np.searchsorted(other.owner, match[one.owner], "right") - first
        search.network.spend(1000 + 4 * int(sizes.sum()))
        left = np.repeat(np.arange(len(sizes)), sizes)
        right = np.arange(len(left)) - np.repeat(np.cumsum(sizes) - sizes - first, sizes)
        fits = one.short[left] + other.short[right] <= room[one.owner][left]
        search.network.spend(16 * int(fits.sum()))
        one, other = one.only(left[fits]), other.only(right[fits])
        return Partials(one.owner, *map(np.add, one[1:], other[1:])).unbeaten(cap)

    lists: dict[Station, Partials] = {}
    for at, here in reversed(search.signals.items()):
        kits, contexts, short = here.within_room()
        cost, reach = prices[at.options][kits], here.gain[kits, contexts]
        plans = Partials(np.arange(len(kits)), cost, reach, short)
        for below, child in zip(here.below, at.children, strict=True):
            copies, room = lists.pop(child), search.signals[child].room
            for place, bit in enumerate(reversed(f"{child.count:b}")):  # 1, 2, 4, ... copies.
                copies = joined(copies, copies, np.arange(len(room)), room) if place else copies
                if bit == "1":
                    plans = joined(plans, copies, below[kits, contexts], here.room[contexts])
        lists[at] = plans._replace(owner=contexts[plans.owner]).unbeaten(cap)
    return lists[at]


# 5. The proof.


class Relaxation:
    """A leaf, at linear prices under which none of its plans costs more than it truly does."""

    def __init__(self, network: Hierarchy, scope: Scope, cost: int, reach: float) -> None:
        self.network, self.reach, self.slopes = network, reach, list[int]()
        self.cap = min(cost, network.dearest)  # What a rival can spend at these prices.
        for kind, low in scope.low.items():  # A concave cost lies above its chord.
            width, least = max(1, scope.high[kind] - low), network.production(kind, low)
            self.slopes.append((network.production(kind, low + width) - least) // width)
            self.cap -= least - self.slopes[-1] * low
        self.prices = network.own + network.orders @ np.array(self.slopes, network.own.dtype)
        fit = network.orders <= np.array([*scope.high.values()], network.own.dtype)
        self.allowed = scope.allowed & fit.all(1) & (self.prices <= self.cap)
        has_choices = np.logical_or.reduceat(self.allowed, network.starts).all()
        self.is_empty = not has_choices or network.breaks_typage(scope.low)
        self.is_empty |= self.falls_short(network.weight)

    def falls_short(self, reach: float) -> bool:
        return bool(reach * (1 + self.network.error) + NEGLIGIBLE < self.reach)

    def weigh(self, multiplier: float, everything: Unfolding | None) -> None:
        """Set `needed`, which a rival is worth at least, and `worth`, which no plan exceeds."""
        self.multiplier, self.rounds = multiplier, 0
        rate, network = multiplier / self.network.unit, self.network
        self.tolls = np.where(self.allowed, rate * self.prices.astype(float), np.inf)
        # Along a rival, every worth lies between -rate * cap and the whole weight.
        margin = network.error * (network.weight + abs(self.reach) + rate * self.cap) + NEGLIGIBLE
        self.needed = self.reach - rate * self.cap - margin
        self.search = everything or Unfolding(network, ceilings(network, self.tolls))
        self.worth = self.search.sweep(self.tolls)

    def tighten(self, fully: bool = False) -> bool:
        """Open arcs near the best plan, or `fully` those of every rival. False if all are open."""
        room, self.rounds = self.worth - self.needed, self.rounds + 1
        room = room if fully else min(2 * room, self.rounds * WIDENING * abs(self.reach))
        if has_grown := self.search.widen(self.tolls, room, by_weight=not fully):
            self.worth = self.search.sweep(self.tolls)
        return has_grown

    def rival(self) -> float | None:
        """The reach of a plan that may be a rival, if there is one."""
        while not self.worth < self.needed:
            require(self.worth >= self.needed, "its bound is not a number")
            if not (self.search.table and self.tighten()) and not self.tighten(fully=True):
                best = listed(self.search, self.prices, self.cap).reach.max(initial=-np.inf)
                return None if self.falls_short(best) else float(best)
        return None


def halves(network: Hierarchy, scope: Scope, step: Any) -> list[Scope]:
    """The two parts of a split. Whatever it says, each plan of the scope lies in one of them."""
    if "type" in step:
        kind, cut = network.types[step["type"]]["id"], int(step["at_most"])
        require(scope.low[kind] <= cut < scope.high[kind], "it splits outside the volume's range")
        low, high = scope.low | {kind: cut + 1}, scope.high | {kind: cut}
        return [scope._replace(high=high), scope._replace(low=low)]
    at, parts = network.controls[step["node"]], [scope.allowed.copy(), scope.allowed.copy()]
    require(at.copies == 1, "it splits on a node whose copies may differ")
    parts[0][at.options] &= [kit == step.get("kit") for kit in at.menu]
    parts[1][at.options] &= [kit != step.get("kit") for kit in at.menu]
    return [scope._replace(allowed=part) for part in parts]


def check_steps(network: Hierarchy, proof: Fields, cost: int, reach: float) -> None:
    """The steps list a tree: a split is followed by its first part, and then by its second."""
    network.work_left, waiting = MOST_WORK, [network.whole]
    everything = Unfolding(network, {}).open_all() if proof.get("open_all") else None
    for step in proof["steps"]:
        try:
            require(waiting, "it comes after the last branch")
            require(len(waiting) <= MOST_DEPTH, "the splits are nested too deeply")
            scope, network.work_left = waiting.pop(), MOST_WORK
            if "multiplier" not in step:
                waiting += reversed(halves(network, scope, step))
            elif not (leaf := Relaxation(network, scope, cost, reach)).is_empty:
                leaf.weigh(float(step["multiplier"]), everything)
                if (rival := leaf.rival()) is not None:
                    raise Refused(f"it does not rule out a plan that reaches {rival:.12g}")
        except Refused as fault:
            raise type(fault)(f"{step.what}: {fault}") from None
    require(not waiting, "a branch of the proof is missing")


def evaluate(network: Hierarchy, assignment: Fields) -> tuple[Decimal, float]:
    """The plan's cost and reach, if it keeps every rule."""
    search, uses = Unfolding(network, {}, doubt=-1), np.zeros(len(network.own), object)
    indices: dict[Station | None, list[str]] = {None: [""]}
    arrived, reach, named = {network.stations[0]: np.zeros(1, np.intp)}, 0.0, set[str]()
    for at, here in search.signals.items():
        own = [f",{copy + 1}" for copy in range(at.count)] if "count" in at.node else [""]
        indices[at] = [above + index for above in indices[at.parent] for index in own]
        names = [at.node["id"] + (f"[{path[1:]}]" if path else "") for path in indices[at]]
        menu = Fields(f"the menu of {at.node['id']!r}", ((k, n) for n, k in enumerate(at.menu)))
        kits, contexts = np.array([menu[assignment[name]] for name in names]), arrived[at]
        is_allowed = network.whole.allowed[at.options][kits] & (here.gain[kits, contexts] > -np.inf)
        require(is_allowed.all(), f"the plan breaks a rule at {names[is_allowed.argmin()]!r}")
        search.open(at, *np.unique([kits, contexts], axis=1))
        for below, child in zip(here.below, at.children, strict=True):
            arrived[child] = np.repeat(below[kits, contexts], child.count)
        uses[at.options] = np.bincount(kits, minlength=len(menu)).tolist()
        reach += math.fsum(here.gain[kits, contexts])
        named.update(names)
    require(len(assignment) == len(named) == uses.sum(), "the plan does not name each node once")
    volumes = dict(zip(network.types, uses @ network.orders, strict=True))
    is_banned = any(units > network.whole.high[kind] for kind, units in volumes.items())
    require(not is_banned and not network.breaks_typage(volumes), "the plan breaks a rule on types")
    cost = uses @ network.own + sum(network.production(*item) for item in volumes.items())
    return EXACT.divide(cost, network.unit), reach


def claim(network: Hierarchy, question: Any, bound: Decimal | None) -> tuple[int, float]:
    """A rival's greatest cost and least reach. With no bound, every answer is a rival."""
    require(len(question) == 1, "the question must be one budget or one target")
    steps = network.unit // SUBUNITS  # Every plan costs a whole number of these parts of 1.
    if "budget" in question:
        reach = -1.0 if bound is None else float(bound)
        return math.floor(Fraction(question["budget"]) * steps) * SUBUNITS, reach
    cost = network.dearest if bound is None else (math.ceil(Fraction(bound) * steps) - 1) * SUBUNITS
    return cost, least_that_meets(question["target"])


class Proved(NamedTuple):
    is_final: bool  # The plan is optimal, or there is none.
    sentence: str
    gap: float | None = None


def check(certificate: Fields, watch: Callable[[], None] = lambda: None) -> Proved:
    """What a parsed certificate proves. Raises `Refused` if that is nothing."""
    question, bound = certificate["question"], certificate["proof"].get("bound")
    network, budget = Hierarchy(certificate["instance"], watch), question.get("budget")
    most_cost, least_reach = claim(network, question, bound)
    if has_plan := "assignment" in certificate:
        network.work_left = MOST_WORK
        cost, reach = evaluate(network, certificate["assignment"])
        plan = f"the plan costs {cost:f} and reaches {reach:.12g}"
        answers = reach * (1 - network.error) >= least_reach if budget is None else cost <= budget
        require(answers, f"{plan}, which misses the {next(iter(question))}")
    check_steps(network, certificate["proof"], most_cost, least_reach)
    asked = f"reaches {question['target']:g}" if budget is None else f"costs at most {budget:f}"
    claimed = f"no plan that keeps the rules{'' if bound is None else ' and'} {asked}"
    if bound is None:
        return Proved(True, f"Proved infeasible: {claimed}.")
    claimed += f" costs less than {bound:f}" if budget is None else f" reaches more than {bound:g}"
    if not has_plan:
        return Proved(False, f"Proved only a bound, and there is no plan: {claimed}.")
    low, high = sorted([float(bound), float(cost) if budget is None else reach])
    gap = (high - low) / high if high - low > 10 * NEGLIGIBLE else 0.0
    opening = "Proved optimal" if gap <= GAP else "Proved only a bound"
    return Proved(gap <= GAP, f"{opening}: {plan}, and {claimed} (gap {gap:.2g}).", gap)


def main(arguments: list[str]) -> int:
    """0 if the plan is proved optimal or the question infeasible, else 1."""
    try:
        require(len(arguments) == 1, "usage: python checker.py proof.json")
        with open(arguments[0], "rb") as file:
            proved = check(parse(file.read()))
    except (Refused, OSError, MemoryError) as fault:
        proved = Proved(False, f"Refused: {str(fault) or 'the memory ran out'}.")
    print(json.dumps(proved.sentence)[1:-1])  # A name cannot steer the terminal.
    return 0 if proved.is_final else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
