"""Each kind of side constraint added in turn to single-m-1, so that it binds, and proved twice.

python scripts/benchmark_constraints.py [KIND...]
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import permutations

from measuring import BENCH, measure, print_hardware, print_header, print_row, verify

import bdopt
from bdopt import constraints as rules
from bdopt.model.constraints import KINDS

METHODS = ("bnb", "milp-context", "cpsat-context")


def candidates(instance: bdopt.Instance, free: bdopt.Result) -> Iterator[rules.Constraint]:
    """Constraints that the unconstrained optimum may break, the likeliest first."""
    plan, volumes, tree = free.assignment or {}, free.volumes or {}, instance.tree
    most_made = max(volumes, key=volumes.__getitem__)
    unused = next(kind.id for kind in instance.types if kind.id not in volumes)
    common, times = Counter(kit for kit in plan.values() if kit).most_common(1)[0]
    controls = [tree.nodes[row] for row in tree.controls]
    bare = [node for node in reversed(controls) if plan[node.id] is None]
    region = next(node for node in controls[1:] if plan[node.id])
    yield rules.TypeCount(max=len(volumes) - 1)
    yield rules.Volume(type=most_made, max=volumes[most_made] // 2)
    yield from (rules.ExclusiveTypes(types=pair) for pair in permutations(volumes, 2))
    yield rules.TypeRequires(type=most_made, requires=unused)
    yield from (rules.Fix(node=region.id, kit=kit) for kit in region.kits)
    yield rules.KitCount(kit=common, max=times // 2)
    yield from (rules.SameKit(nodes=(controls[-1].id, node.id)) for node in reversed(controls[:-1]))
    yield rules.Incompatible(parent_kit=plan[region.id], child_kit=common)
    for row in (tree.row_of[node.id] for node in bare):
        terminals = [
            tree.nodes[child].id for child in tree.children[row] if not tree.children[child]
        ]
        yield rules.MinProbability(min=0.5, nodes=tuple(terminals))
    yield from (rules.SubtreeReach(node=node.id, min=1) for node in bare)
    yield from (rules.SubtreeCost(node=region.id, max=most) for most in (400, 200, 100, 50, 0))
    yield rules.Linear(
        terms=(rules.Term(volume=most_made, coef=1), rules.Term(uses=unused, coef=-5)),
        max=volumes[most_made] * 0.75,
    )


def main() -> None:
    print_hardware()
    instance = bdopt.load(BENCH / "single-m-1.json")
    free = bdopt.solve(instance)
    binding: dict[str, bdopt.Instance] = {}
    for rule in candidates(instance, free):
        constrained = bdopt.constrain(instance, rule)
        if (
            rule.kind not in binding
            and bdopt.evaluate(constrained, free.assignment or {}).violations
        ):
            binding[rule.kind] = constrained
    if missing := KINDS.keys() - binding.keys():
        sys.exit(f"nothing binds for: {', '.join(missing)}")
    print_header("kind", "reach", *METHODS)
    print_row("none", f"{free.reach:.4f}", "", "", "")
    for kind in sys.argv[1:] or binding:
        constrained = binding[kind]
        runs = [measure(constrained, method, time_limit=120) for method in METHODS]
        proofs = [run for run in runs if run.is_proved]
        if len(proofs) < 2 or not (proofs[0].result.reach or 0) < (free.reach or 0):
            sys.exit(f"{kind}: does not bind, or was not proved twice")
        optimum = proofs[0].result.reach
        print_row(
            kind,
            f"{optimum:.4f}",
            *("-" if run.result.status == "unsupported" else verify(run, optimum) for run in runs),
        )


if __name__ == "__main__":
    main()
