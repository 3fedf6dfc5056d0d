"""What narrows the plans among which a result is best, beyond its instance and its question."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.parts import Node

PHASE = "phase"


@dataclass(frozen=True)
class Restriction:
    kind: str
    """`alternative`, `kit`, `own rules` or `phase`."""
    text: str
    """Words that can open a sentence: "with kit 'mesh' at 'hq'"."""

    @property
    def opening(self) -> str:
        return self.text[:1].upper() + self.text[1:]


def restrictions_of(plan: object) -> tuple[Restriction, ...]:
    """Those of a result, also in the form that `--json` prints. A bare plan has none."""
    if not isinstance(plan, Mapping):
        return getattr(plan, "restrictions", ())
    listed = plan.get("restrictions") if isinstance(plan.get("assignment"), Mapping) else None
    try:
        return tuple(Restriction(str(one["kind"]), str(one["text"])) for one in listed or ())
    except (KeyError, TypeError):
        raise InputError("restrictions: this must be a list, each with a kind and a text") from None


def under_way(instance: Instance) -> Instance:
    """The instance before its final plan stands: a node may be as it is, and no rule binds."""

    def lenient(node: Node) -> Node:
        if node.installed is None:
            return node.model_copy(update={"optional": True})
        return node.model_copy(update={"kits": tuple(dict.fromkeys((*node.kits, node.installed)))})

    parents = {node.parent for node in instance.nodes}
    nodes = tuple(lenient(node) if node.id in parents else node for node in instance.nodes)
    return instance._replace(nodes=nodes, constraints=())


def judged_on(instance: Instance, restrictions: Iterable[Restriction]) -> Instance:
    """The instance of which a plan found under these restrictions is a plan."""
    return under_way(instance) if any(r.kind == PHASE for r in restrictions) else instance
