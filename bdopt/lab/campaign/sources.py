"""The code behind a method, so that a change to it is noticed and a cluster can be sent it."""

import ast
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from pkgutil import get_importer
from textwrap import dedent
from threading import Lock
from types import ModuleType
from typing import Any

from bdopt.checking.capabilities import versions
from bdopt.runtime.method import Method
from bdopt.solving.identity import BUILT_IN, bytecode, code_in, describe, origin
from bdopt.solving.registry import Selection

_SCRIPT = "__main__"
_parsing = Lock()
"""CPython 3.11 can fail when two threads parse at once, as two campaigns' would."""


def fingerprint(selection: Selection) -> list[object]:
    """Stored runs go by this, so it has a third part only where one source is not all."""
    assert selection.method
    method, sources = selection.method, plug_in_sources(selection)
    home = _home(method.run)
    own = sources.pop(home) if home in sources else _read(_locate(home))
    others = [
        [module, hashlib.sha256(code).hexdigest()] for module, code in sorted(sources.items())
    ]
    if origin(method) != (whole := describe(method.run)):
        others.append(["wrapping", whole])
    return [versions(method), hashlib.sha256(own).hexdigest(), *([others] if others else [])]


def plug_in_sources(selection: Selection) -> dict[str, bytes]:
    """By module: a plug-in's own, and all that those import but for installed libraries."""
    with _parsing:
        return _sources(selection.method, selection.name) if selection.method else {}


def _sources(method: Method, name: str) -> dict[str, bytes]:
    parts = list(code_in(method.run))
    waiting = [*map(_home, parts), _home(name)]
    packages = {_home(thing).partition(".")[0] for thing in (method.run, name)}
    sources, seen, used = {}, {_SCRIPT}, set[str]()
    if in_script := [part for part in parts if _home(part) == _SCRIPT]:
        texts = [text for part in in_script for text in _script_parts(part, waiting, used)]
        sources[_SCRIPT] = "\n".join(texts).encode()
    while waiting:
        module = waiting.pop()
        package = module.partition(".")[0]
        if module in seen or package in BUILT_IN:  # bdopt's version stands for its own code.
            continue
        seen.add(module)
        spec = _locate(module)
        if spec and spec.has_location and (package in packages or not _is_library(spec)):
            sources[module] = _read(spec)
            waiting += [module.rpartition(".")[0], *_imports(sources[module], spec.parent)]
            # Names that are worked out while importing show only in what the module now holds.
            held = map(_home, list(getattr(sys.modules.get(module), "__dict__", {}).values()))
            waiting += [home for home in held if not home.startswith(f"{module}.")]
    return sources


def _home(thing: Any) -> str:
    if isinstance(thing, str):
        return thing.partition(":")[0] if ":" in thing else ""
    if isinstance(thing, partial):
        return _home(thing.func)
    if isinstance(thing, ModuleType):
        return thing.__name__
    is_defined = inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)
    return str((thing if is_defined else type(thing)).__module__)


def _script_parts(thing: Any, modules: list[str], seen: set[str]) -> Iterator[str]:
    """A definition in a script or a notebook, and those that it uses. The rest may change."""
    if isinstance(thing, partial):
        thing = thing.func
    if isinstance(thing, int | float | str):
        yield repr(thing)
    elif isinstance(thing, list | tuple | dict | set | frozenset):
        yield describe(thing)
        for part in code_in(thing):
            yield from _script_parts(part, modules, seen)
    elif _home(thing) != _SCRIPT:
        modules.append(_home(thing))
    else:
        text, used = _definition(thing if hasattr(thing, "__name__") else type(thing))
        yield text
        modules += _imports(text.encode(), None)
        defined = vars(sys.modules[_SCRIPT])
        for name in sorted(used & set(defined)):
            if name not in seen:
                seen.add(name)
                yield from _script_parts(defined[name], modules, seen)


def _definition(thing: Any) -> tuple[str, set[str]]:
    """Its text, and the outer names that it uses."""
    with suppress(OSError, TypeError, SyntaxError):
        source = dedent(inspect.getsource(thing))
        used = {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
        return source, used - _bound_in(source)
    # A prompt keeps no source, and a notebook none of a class.
    members = vars(thing).values() if inspect.isclass(thing) else [thing]
    codes = [member.__code__ for member in members if hasattr(member, "__code__")]
    return " ".join(map(bytecode, codes)), {name for code in codes for name in code.co_names}


def _bound_in(source: str) -> set[str]:
    nodes = list(ast.walk(ast.parse(source)))
    assigned = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return assigned | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _imports(source: bytes, package: str | None) -> Iterator[str]:
    """Every name that may be a module, also of imports inside functions."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # Compiled code.
        return
    for node in nodes:
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                with suppress(ImportError):
                    base = resolve_name("." * level + (module or ""), package)
                    yield from (base, *(f"{base}.{alias.name}" for alias in names))
            case ast.Call(
                ast.Name("import_module" | "__import__") | ast.Attribute(_, "import_module"),
                [ast.Constant(str(name)), *_],
            ):
                with suppress(ImportError):
                    yield resolve_name(name, package)


def _locate(module: str) -> ModuleSpec | None:
    """Without importing its packages, which `find_spec` would."""
    with suppress(ImportError, ValueError):
        if module in sys.modules or "." not in module:
            return find_spec(module)
        parent = _locate(module.rpartition(".")[0])
        for folder in (parent and parent.submodule_search_locations) or ():
            if (finder := get_importer(folder)) and (spec := finder.find_spec(module)):
                return spec
    return None


def _is_library(spec: ModuleSpec) -> bool:
    path = Path(spec.origin or "")
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or path.is_relative_to(sysconfig.get_path("stdlib"))


def _read(spec: ModuleSpec | None) -> bytes:
    with suppress(OSError):
        return Path(spec.origin).read_bytes() if spec and spec.origin else b""
    return b""
