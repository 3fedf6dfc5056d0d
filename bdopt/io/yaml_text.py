"""YAML with every scalar left as text.

YAML 1.1 would read the id `no` as false and `010` as 8, and `1e3` as text. The field that a
scalar lands in knows better what it is.
"""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import yaml

from bdopt.io.respelling import Quoted
from bdopt.model.errors import InputError

MOST_ALIASED_VALUES = 3_000_000
"""A few lines of aliases can expand without end; so many values still load in seconds."""
MOST_NESTING = 50
"""Far deeper than any instance, and far from the end of the parser's stack."""

_NULLS = {"", "~", "null", "Null", "NULL"}
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_yaml(text: str) -> Any:
    try:
        _check_size(text)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"{error.context or ''} {error.problem}".strip()
        if found := re.search(r"^ *\u00a0|:\u00a0", text, re.MULTILINE):
            line = text.count("\n", 0, found.start()) + 1
            cause = "it has a no-break space; type a plain one"
        raise InputError(f"line {line}: not valid YAML: {cause}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    return None if root is None else _plain(root)


def _check_size(text: str) -> None:
    """Refuse what would overflow the composer's stack, or explode once aliases are followed."""
    sizes: dict[str | None, int] = {}
    open_collections: list[tuple[str | None, int]] = []
    aliased = 0
    for written, event in enumerate(yaml.parse(text, _Loader)):
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, written + aliased))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = written + aliased - before
        elif isinstance(event, yaml.AliasEvent):
            aliased += sizes.get(event.anchor, 0)
        if len(open_collections) > MOST_NESTING:
            raise RecursionError
        if aliased > MOST_ALIASED_VALUES:
            raise InputError(f"its aliases expand to more than {MOST_ALIASED_VALUES:,} values")


def _plain(node: yaml.Node) -> Any:
    if isinstance(node, yaml.ScalarNode):
        if node.style:
            return Quoted(node.value)
        return None if node.value in _NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item) for item in node.value]
    own: dict[str, Any] = {}
    is_inline = isinstance(node, yaml.MappingNode) and node.flow_style
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"line {line}: a key must be plain text")
        if key.value in own:
            raise InputError(f"line {line}: key {key.value!r} is given twice; keep one")
        own[key.value] = _plain(value)
        if is_inline and own[key.value] is None and re.fullmatch(r"[0-9.]+%?", key.value):
            raise InputError(
                f"line {line}: between braces the comma before {key.value} ends a value; write the"
                " number without it, or in quotes"
            )
    merges = any(key.value == "<<" and not key.style for key, _ in node.value)
    merged = own.pop("<<") if merges else []
    for inherited in merged if isinstance(merged, list) else [merged]:
        if not isinstance(inherited, dict):
            raise InputError(f"line {node.start_mark.line + 1}: '<<' merges mappings only")
        own = inherited | own
    return own


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_decimal(self, number: Decimal) -> yaml.Node:
        text = f"{number:f}"
        return self.represent_scalar(f"tag:yaml.org,2002:{'float' if '.' in text else 'int'}", text)

    def represent_text(self, text: str) -> yaml.Node:
        # Other readers take some unquoted texts, such as 1e3, for numbers.
        needs_quotes = not text.isprintable() or text[:1].isdigit()
        return self.represent_scalar("tag:yaml.org,2002:str", text, '"' if needs_quotes else None)


_Dumper.add_representer(Decimal, _Dumper.represent_decimal)
_Dumper.add_representer(str, _Dumper.represent_text)


def yaml_text(document: dict[str, Any], remarks: Sequence[str] = ()) -> str:
    """One row to a line, under the remarks as comments."""

    def inline(value: Any) -> str:
        options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": math.inf}
        return str(yaml.dump([value], Dumper=_Dumper, default_flow_style=True, **options)).strip()[
            1:-1
        ]

    lines = ["# " + "".join(c if c.isprintable() else " " for c in remark) for remark in remarks]
    for key, value in document.items():
        if isinstance(value, list):
            lines += [f"{key}:", *(f"  - {inline(row)}" for row in value)]
        else:
            lines.append(f"{key}: {inline(value)}")
    return "\n".join(lines) + "\n"
