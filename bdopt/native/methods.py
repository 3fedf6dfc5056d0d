"""The native methods' entry points."""

from dataclasses import replace

from bdopt.deep.effort import DEEP_KERNELS
from bdopt.jit.kernel_cache import CONTEXT_KERNELS
from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance
from bdopt.runtime.method import Method, takes_all

FRONT_KERNELS = "bdopt.native.fronts.kernels"


_MOST_SHALLOW_LEVELS = 5
"""With five kits to a node, the contexts of more levels are too many to list."""


def _bnb_takes(constraint: kinds.Constraint) -> bool:
    match constraint:
        case kinds.Fix() | kinds.Incompatible() | kinds.MinProbability() | kinds.ExclusiveTypes():
            return True
        case kinds.TypeCount():
            return not constraint.min
        case kinds.Volume() | kinds.KitCount():
            return not constraint.min and constraint.max == 0
    return False


def _is_deep(instance: Instance) -> bool:
    return instance.tree.depths[-1] > _MOST_SHALLOW_LEVELS


ENUMERATE = Method(
    "bdopt.native.enumeration:solve",
    "tries every plan; the reference on small instances",
    takes_all,
    takes_options=False,
    in_process=True,
)
BNB = Method(
    "bdopt.native.bnb.method:solve",
    "branch-and-bound over production tiers, with Lagrangian bounds",
    _bnb_takes,
    kernels=(
        CONTEXT_KERNELS,
        FRONT_KERNELS,
        "bdopt.native.bnb.cost_kernels",
        "bdopt.native.bnb.kernels",
        "bdopt.native.bnb.sharing_kernels",
    ),
    optional_kernels=DEEP_KERNELS,
    may_need_optional=_is_deep,
    in_process=True,
    packages=("numba",),
)
_DP_KERNELS = (CONTEXT_KERNELS, FRONT_KERNELS, "bdopt.native.dp.kernels")
DP = Method(
    "bdopt.native.dp.search:solve",
    "dynamic programming over node, context and budget, with a search over subtypes",
    kernels=_DP_KERNELS,
    frontier="bdopt.native.dp.frontier:TableTracer",
    in_process=True,
    packages=("numba",),
)
DP_RELAXED = replace(
    DP,
    run="bdopt.native.dp.search:solve_relaxed",
    summary="the paper's recurrence over arrival times: a bound, and a plan drawn from it",
    frontier=None,
)
