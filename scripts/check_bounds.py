"""Solve a sample of instances with kernels that check every index. CI runs this.

python3 scripts/run.py python scripts/check_bounds.py

The usual kernels do not check, so an index out of range reads or damages other memory unnoticed.
The first run compiles all kernels again.
"""

import gc
import math
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

os.environ["NUMBA_BOUNDSCHECK"] = "1"

import numpy as np

import bdopt
from bdopt.jit import kernel_cache
from bdopt.lab.stress.families import FAMILIES
from bdopt.solving.audit import CLAIM_TOLERANCE

ROOT = Path(__file__).resolve().parent.parent
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("bdopt", "formulations")
    for path in sorted((ROOT / package).rglob("*kernels.py"))
]
METHODS = ["bnb", "bnb@contexts=lazy", "dp", "milp-price"]
SEEDS = {"plain": 60, "installed": 10, "backhaul": 10, "deep": 2, "typage": 2}


def watch_kernels() -> tuple[set[str], list[str]]:
    """The modules whose kernels get called, and their index errors, which a method may swallow."""
    called: set[str] = set()
    faults: list[str] = []

    def watched(kernel: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **keywords: Any) -> Any:
            called.add(kernel.__module__)
            try:
                return kernel(*arguments, **keywords)
            except IndexError:
                faults.append(f"{kernel.__module__}.{kernel.__name__}: an index is out of range")
                raise

        return run

    for name, module in list(sys.modules.items()):
        if name.startswith(("bdopt.", "formulations.")):
            for key, value in list(vars(module).items()):
                if hasattr(value, "py_func"):
                    setattr(module, key, watched(value))
    return called, faults


def catches_a_wrong_index(faults: list[str]) -> bool:
    from bdopt.native.dp.kernels import split

    two_rows, third_row, zero = np.zeros(2), np.array([2]), np.array([0])
    try:
        split(two_rows, two_rows, 2, third_row, zero, zero)
    except IndexError:
        return bool(faults.pop())
    return False


def agree(instance: bdopt.Instance) -> bool:
    results = [bdopt.solve(instance, method=method) for method in METHODS]
    first, *others = [result for result in results if result.status != "unsupported"]
    return first.status in ("optimal", "infeasible") and all(
        other.status == first.status
        and math.isclose(other.objective or 0, first.objective or 0, rel_tol=2 * CLAIM_TOLERANCE)
        for other in others
    )


def main() -> int:
    gc.set_threshold(200_000)  # The compiler makes millions of objects.
    for module in MODULES:
        kernel_cache.compile_module(module)
        import_module(module)
    called, faults = watch_kernels()
    if not catches_a_wrong_index(faults):
        sys.exit("Indices are not being checked.")
    for family, count in SEEDS.items():
        for seed in range(count):
            if not agree(bdopt.load(FAMILIES[family].make(seed))):
                faults.append(f"seed {seed} of the family {family}: the methods do not agree")
    for family in ("mesh", "typage"):
        bdopt.frontier(bdopt.generate(family, nodes=12, levels=3, types=8))
    faults += [f"{module}: the sample never calls it" for module in MODULES if module not in called]
    print("\n".join(dict.fromkeys(faults)) or f"All indices in range in {len(called)} modules.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
