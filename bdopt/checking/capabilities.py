"""What each installed method takes, found by asking it, and the versions behind it."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from bdopt.model import constraints as kinds
from bdopt.model.errors import InputError
from bdopt.runtime.method import Method
from bdopt.solving.registry import installed, select

_SAMPLES: list[tuple[kinds.Constraint, str]] = [
    (kinds.TypeCount(max=1), "max"),
    (kinds.TypeCount(min=1), "min"),
    (kinds.Volume(type="a", max=0), "ban"),
    (kinds.Volume(type="a", min=1, max=2), "range"),
    (kinds.ExclusiveTypes(types=("a", "b")), ""),
    (kinds.TypeRequires(type="a", requires="b"), ""),
    (kinds.Fix(node="a", kit="a"), ""),
    (kinds.KitCount(kit="a", max=0), "ban"),
    (kinds.KitCount(kit="a", max=1), "range"),
    (kinds.SameKit(nodes=("a", "b")), ""),
    (kinds.Incompatible(parent_kit="a", child_kit="b"), ""),
    (kinds.MinProbability(min=0.5), ""),
    (kinds.SubtreeReach(node="a", min=1), ""),
    (kinds.SubtreeCost.model_validate({"node": "a", "max": 1}), ""),
    (kinds.Linear.model_validate({"terms": [{"volume": "a", "coef": 1}], "max": 1}), ""),
]


def describe_methods() -> dict[str, dict[str, Any]]:
    described = {}
    for name in installed():
        try:
            method = select(name).method
        except InputError as error:
            described[name] = {"summary": str(error), "constraints": {}, "versions": {}}
            continue
        if method:
            taken = {kind: _takes(method, kind) for kind in kinds.KINDS}
            described[name] = {
                "summary": method.summary,
                "constraints": taken,
                "versions": versions(method),
            }
    return described


def versions(method: Method) -> dict[str, str]:
    found = {package: _version(package) for package in ("bdopt", *method.packages)}
    return found | ({"method": method.version} if method.version else {})


@cache
def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def _takes(method: Method, kind: str) -> str:
    forms = {form: method.takes(sample) for sample, form in _SAMPLES if sample.kind == kind}
    if all(forms.values()) or not any(forms.values()):
        return "yes" if all(forms.values()) else "no"
    return f"{', '.join(form for form, taken in forms.items() if taken)} only"
