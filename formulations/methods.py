"""The compact models' entry points."""

from bdopt.deep.effort import DEEP_KERNELS
from bdopt.jit.kernel_cache import CONTEXT_KERNELS
from bdopt.runtime.method import Method, takes_all


def _method(run: str, summary: str, packages: tuple[str, ...], *kernels: str) -> Method:
    model = run.replace("method:solve", "open_model:open")
    relaxation = "formulations.milp.method:relax_" + run.rpartition("_")[2]
    return Method(
        run,
        summary,
        takes_all,
        kernels,
        overruns=True,
        packages=packages,
        model=model,
        relaxation=relaxation,
    )


def _stated(name: str, summary: str, packages: tuple[str, ...], *options: str) -> Method:
    """Stands for a `bdopt.formulation`, whose import would load its solver."""
    return Method(
        f"{name}.run",
        summary,
        takes_all,
        overruns=True,
        packages=packages,
        model=f"{name}.model",
        relaxation=f"{name}.relaxation",
        model_options=(*options, "trials"),
    )


MILP_TIME = _method(
    "formulations.milp.method:solve_time",
    "the recurrence over arrival times, in Pyomo, solved by HiGHS",
    ("pyomo", "highspy"),
)
MILP_CONTEXT = _method(
    "formulations.milp.method:solve_context",
    "a variable per context and kit, in Pyomo, solved by HiGHS",
    ("pyomo", "highspy"),
    CONTEXT_KERNELS,
)
CPSAT_TIME = _method(
    "formulations.cpsat.method:solve_time",
    "the recurrence over arrival times in fixed point, solved by CP-SAT",
    ("ortools",),
)
CPSAT_CONTEXT = _method(
    "formulations.cpsat.method:solve_context",
    "a variable per context and kit, solved by CP-SAT",
    ("ortools",),
    CONTEXT_KERNELS,
)
MILP_FLOW = _stated(
    "formulations.milp.flow:flow",
    "a flow over arrival times and masses, in Pyomo, solved by HiGHS",
    ("pyomo", "highspy"),
    "rungs",
)
CPSAT_TABLE = _stated(
    "formulations.cpsat.table:table",
    "an integer per kit and context, tied by table constraints, solved by CP-SAT",
    ("ortools",),
)
MILP_PRICE = Method(
    "formulations.price.method:solve",
    "branch-and-price: a HiGHS master, a sweep of the tree as pricing, and a reduced-cost core",
    takes_all,
    (
        "formulations.price.core.list_kernels",
        "formulations.price.pricing.context_kernels",
        "formulations.price.pricing.sweep_kernels",
    ),
    takes_options=False,
    in_process=True,
    overruns=True,
    packages=("highspy",),
    model="formulations.price.open_model:OpenPrice",
    optional_kernels=DEEP_KERNELS,
)
