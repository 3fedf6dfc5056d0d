"""Equip a command and communication hierarchy optimally, by methods that check each other."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bdopt.harness.crosscheck import CrossCheck as CrossCheck
    from bdopt.harness.crosscheck import check as check
    from bdopt.harness.explain import explain as explain
    from bdopt.harness.frontier import frontier as frontier
    from bdopt.harness.open_model import open_model as open_model
    from bdopt.harness.solve import solve as solve
    from bdopt.io.bundled import example as example
    from bdopt.io.load import constrain as constrain
    from bdopt.io.load import load as load
    from bdopt.io.save import save as save
    from bdopt.lab.campaign.compare import compare as compare
    from bdopt.lab.campaign.results import read_campaign as read_campaign
    from bdopt.lab.generate import generate as generate
    from bdopt.model.errors import InputError as InputError
    from bdopt.model.errors import InstanceError as InstanceError
    from bdopt.model.errors import Stopped as Stopped
    from bdopt.model.errors import Unsupported as Unsupported
    from bdopt.model.instance import Instance as Instance
    from bdopt.model.method import Method as Method
    from bdopt.model.method import Outcome as Outcome
    from bdopt.model.method import Task as Task
    from bdopt.model.result import Result as Result
    from bdopt.model.result import Status as Status
    from bdopt.report.pictures.costs import plot_costs as plot_costs
    from bdopt.report.pictures.frontier import plot_frontier as plot_frontier
    from bdopt.report.pictures.tree import plot_tree as plot_tree
    from bdopt.verify.evaluator import Evaluation as Evaluation
    from bdopt.verify.evaluator import evaluate as evaluate
    from bdopt.verify.simulator import simulate as simulate

# Each name is imported on first use, so that `bdopt --help` pays for none of them.
_HOMES = {
    "CrossCheck": "harness.crosscheck",
    "Evaluation": "verify.evaluator",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "InstanceError": "model.errors",
    "Method": "model.method",
    "Outcome": "model.method",
    "Result": "model.result",
    "Status": "model.result",
    "Stopped": "model.errors",
    "Task": "model.method",
    "Unsupported": "model.errors",
    "check": "harness.crosscheck",
    "compare": "lab.campaign.compare",
    "constrain": "io.load",
    "evaluate": "verify.evaluator",
    "example": "io.bundled",
    "explain": "harness.explain",
    "frontier": "harness.frontier",
    "generate": "lab.generate",
    "load": "io.load",
    "open_model": "harness.open_model",
    "plot_costs": "report.pictures.costs",
    "plot_frontier": "report.pictures.frontier",
    "plot_tree": "report.pictures.tree",
    "read_campaign": "lab.campaign.results",
    "save": "io.save",
    "simulate": "verify.simulator",
    "solve": "harness.solve",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bdopt' has no attribute {name!r}")
    return getattr(import_module(f"bdopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
