"""From a mapping of plain values to an instance whose parts fit together."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from bdopt.model.contents import Contents
from bdopt.model.errors import InstanceError
from bdopt.model.validation.consistency import faults
from bdopt.model.validation.messages import schema_faults
from bdopt.model.validation.salvage import further_faults
from bdopt.model.validation.sites import distance_faults, position_faults

Checked = TypeVar("Checked", bound=Contents)


def validated(kind: type[Checked], document: Mapping[str, Any], by_name: bool = False) -> Checked:
    """With `by_name`, a link's `from` may also be called `source`, as its attribute is."""
    try:
        instance = kind.model_validate(document, by_name=by_name)
    except ValidationError as error:
        raise InstanceError(*schema_faults(error, document), *further_faults(document)) from None
    found = faults(instance) + list(position_faults(instance.nodes))
    if found := found or list(distance_faults(instance)):
        raise InstanceError(*found)
    return instance
