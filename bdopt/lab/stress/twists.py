"""Changes to a random instance: installed equipment, and numbers that strain a solver."""

from decimal import Decimal

from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import Document


def installed(document: Document, dice: Dice) -> None:
    """Mostly a kit of the node's own menu, but any may stand there."""
    kits = [kit["id"] for kit in document["kits"]]
    for node in _controls(document):
        if dice.chance(0.7):
            node["installed"] = dice.pick(node["kits"] if dice.chance(0.6) else kits)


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
