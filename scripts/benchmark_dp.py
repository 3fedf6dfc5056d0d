"""How dp's time and memory grow with the budget, the deadline and the tree, beside the paper.

For n control nodes, budget A and t arrival times, §4 estimates time n A² t and memory n A t. For
a level-homogeneous tree with R levels, μ children a node and n₀ terminals, §5 estimates time
t A² ln n₀ and memory μ R A t.
"""

import math
from decimal import Decimal
from typing import Any

from measuring import measure, print_hardware, print_header, print_row

import bdopt
from bdopt.io.save import as_document
from bdopt.lab.dice import Dice

GROWTH = 10


def finer_money(document: dict[str, Any]) -> dict[str, Any]:
    """Merely larger prices would share a factor, which the money grid divides out."""
    dice = Dice(0)
    kits = [
        kit | {"cost": kit["cost"] * GROWTH + dice.whole(0, GROWTH - 1)} for kit in document["kits"]
    ]
    return document | {"kits": kits, "budget": document["budget"] * GROWTH}


def finer_time(document: dict[str, Any]) -> dict[str, Any]:
    dice = Dice(0)

    def finer(path: dict[str, Any]) -> dict[str, Any]:
        return path | {"delay": path["delay"] * GROWTH - dice.whole(0, GROWTH - 1)}

    kits = [kit | {"paths": list(map(finer, kit["paths"]))} for kit in document["kits"]]
    return document | {"kits": kits, "deadline": document["deadline"] * GROWTH}


def tree(nodes: int, homogeneous: bool) -> dict[str, Any]:
    instance = bdopt.generate(
        "single", 1, nodes=nodes, levels=5, kits=5, types=0, homogeneous=homogeneous
    )
    return as_document(instance) | {"budget": Decimal(3000)}


def main() -> None:
    print_hardware()
    idle = measure(bdopt.example("optimistic"), "dp").megabytes
    print_header(
        "tree",
        "grown tenfold",
        "seconds",
        "time factor",
        "paper",
        "MB over idle",
        "memory factor",
        "paper",
    )
    for label, nodes, homogeneous in (("all different", 400, False), ("homogeneous", 1555, True)):
        usual, larger = (
            tree(nodes, homogeneous),
            tree(nodes * GROWTH + 600 * homogeneous, homogeneous),
        )
        sizes = [bdopt.load(document).tree for document in (usual, larger)]
        by_tree = (GROWTH, GROWTH)
        if homogeneous:
            by_tree = (
                math.log(sizes[1].total_weight, sizes[0].total_weight),
                sizes[1].count[1] / sizes[0].count[1],
            )
        base = None
        for grown, document, (paper_time, paper_memory) in (
            ("nothing", usual, (1, 1)),
            ("budget", finer_money(usual), (GROWTH**2, GROWTH)),
            ("deadline", finer_time(usual), (GROWTH, GROWTH)),
            ("tree", larger, by_tree),
        ):
            run = measure(bdopt.load(document), "dp", time_limit=120)
            memory = max(1.0, run.megabytes - idle)
            base = base or (run.seconds, memory)
            factors = [
                f"{value:.3g}"
                for value in (
                    run.seconds / base[0],
                    paper_time,
                    memory,
                    memory / base[1],
                    paper_memory,
                )
            ]
            print_row(label, grown, run, *factors)


if __name__ == "__main__":
    main()
