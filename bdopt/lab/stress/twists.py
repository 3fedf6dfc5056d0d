"""Changes to a random instance: installed kits, positions, and numbers that strain a solver."""

from decimal import Decimal

from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import Document


def installed(document: Document, dice: Dice) -> None:
    """Mostly a kit of the node's own menu, but any may stand there."""
    kits = [kit["id"] for kit in document["kits"]]
    for node in _controls(document):
        if dice.chance(0.7):
            node["installed"] = dice.pick(node["kits"] if dice.chance(0.6) else kits)


def site_list(document: Document, dice: Dice) -> None:
    """Positions a few km apart, with curves that some of the distances are beyond."""
    east, north, span = dice.pick([("x", "y", 12), ("lon", "lat", 0.12)])
    for node in document["nodes"]:
        node |= {east: dice.decimal(0, span, 3), north: dice.decimal(0, span, 3)}
        node |= {"km": dice.decimal(0, 12, 1)} if "parent" in node and dice.chance(0.2) else {}
    document["curves"] = [_curve(f"c{number}", dice) for number in range(2)]
    for link in _links(document):
        if "kind" not in link and dice.chance(0.6):
            del link["p"]
            link["curve"] = dice.pick(document["curves"])["id"]
    for kit in document["kits"]:
        kit |= {"cost_per_km": dice.decimal(0, 2, 2)} if dice.chance(0.25) else {}
    controls = _controls(document)
    for node in filter(lambda _: dice.chance(0.5), controls):
        node["weight"] = dice.decimal(0, 5, 1)
        node |= {"deadline": dice.whole(0, 6)} if dice.chance(0.3) else {}
        above = next((other for other in controls if other["id"] == node.get("parent")), None)
        if above and dice.chance(0.3):
            ends = {"kit": dice.pick(above["kits"]), "from": above["id"], "to": node["id"]}
            document["links"].append({"kind": "direct", **ends, "p": dice.decimal(0, 1, 1)})
    if dice.chance(0.5):
        document["defaults"] = {"kits": controls[0].pop("kits")}


def _curve(name: str, dice: Dice) -> Document:
    distances = [*sorted(dice.some(range(6), dice.whole(0, 2))), dice.whole(7, 20)]
    return {"id": name, "points": [{"km": km, "p": dice.decimal(0.1, 1, 2)} for km in distances]}


def nines(document: Document, dice: Dice) -> None:
    places, share = dice.pick([5, 6, 7, 7, 7, 7, 8, 10]), dice.pick([0.5, 1, 1, 1])
    for link in _links(document):
        if dice.chance(share):
            link["p"] = 1 - Decimal(dice.whole(1, 9)).scaleb(-places)


def faint(document: Document, dice: Dice) -> None:
    places, share = dice.pick([5, 6, 7, 7, 7, 8, 10]), dice.pick([0.3, 0.5, 1])
    for link in _links(document):
        if dice.chance(share):
            link["p"] = Decimal(dice.whole(1, 9)).scaleb(-places)


def dear(document: Document, dice: Dice) -> None:
    """One or two prohibitive prices, of any sort."""
    for _ in range(dice.pick([1, 1, 1, 2])):
        price, kind = _vast(dice, dice.pick([9, 12, 14]), 16), dice.pick(document["types"])
        match dice.pick(["kit", "kit", "cost", "setup", "unit_cost", "operating_cost", "site"]):
            case "kit":
                name = f"forbidden{len(document['kits'])}"
                document["kits"].append({"id": name, "cost": price, "paths": [{"p": 1}]})
                dice.pick(_controls(document))["kits"].append(name)
            case "cost":
                dice.pick(document["kits"])["cost"] = price
            case "site":
                dice.pick(_controls(document))["operating_cost"] = {kind["id"]: price}
            case key:
                kind[key] = price


def heavy(document: Document, dice: Dice) -> None:
    """A vast weight, half the time one that only a kit beyond most budgets reaches."""
    if dice.chance(0.5):
        dice.pick(_terminals(document))["weight"] = _vast(dice, 6, 12)
        return
    node = dice.pick(_controls(document))
    ends = {"kind": "path", "from": node["id"], "to": "heavy"}
    document["links"] += [ends | {"kit": kit, "p": 0} for kit in node["kits"]]
    document["nodes"].append({"id": "heavy", "parent": node["id"], "weight": _vast(dice, 9, 12)})
    dearest = max(kind["setup"] + 9 * kind["unit_cost"] for kind in document["types"])
    price = dice.pick([20 * dearest + 100, _vast(dice, 12, 15)])
    document["kits"].append({"id": "lavish", "cost": price, "paths": [{"p": Decimal("0.9")}]})
    node["kits"].append("lavish")


def light(document: Document, dice: Dice) -> None:
    places = dice.pick([6, 7, 8, 8])
    for node in _terminals(document):
        node["weight"] = Decimal(node.get("weight", 1)).scaleb(-places)


def _vast(dice: Dice, fewest_zeros: int, most_zeros: int) -> Decimal:
    """People write a power of ten, or a row of nines."""
    power = Decimal(10 ** dice.whole(fewest_zeros, most_zeros))
    return dice.pick([power, power, power - 1])


def _controls(document: Document) -> list[Document]:
    return [node for node in document["nodes"] if "kits" in node]


def _terminals(document: Document) -> list[Document]:
    return [node for node in document["nodes"] if "kits" not in node]


def _links(document: Document) -> list[Document]:
    usual = [
        link
        for kit in document["kits"]
        for link in (*kit["paths"], kit.get("lateral"), kit.get("direct"))
        if link
    ]
    return [*usual, *document["links"]]
