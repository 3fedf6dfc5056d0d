"""From a mapping of plain values to an instance whose parts fit together."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from bdopt.model.errors import InstanceError
from bdopt.model.instance import Instance
from bdopt.model.validation.consistency import faults
from bdopt.model.validation.messages import schema_faults
from bdopt.model.validation.salvage import further_faults


def validated(document: Mapping[str, Any], by_name: bool = False) -> Instance:
    """With `by_name`, a link's `from` may also be called `source`, as its attribute is."""
    try:
        instance = Instance.model_validate(document, by_name=by_name)
    except ValidationError as error:
        raise InstanceError(*schema_faults(error, document), *further_faults(document)) from None
    if found := faults(instance):
        raise InstanceError(*found)
    return instance
