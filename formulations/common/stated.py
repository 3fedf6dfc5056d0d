"""A reach that a function states from a view of the network, in a solver's own language."""

import inspect
import traceback
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bdopt.encoding.network import Network, Receiver
from bdopt.encoding.shapes import Structure
from bdopt.model.errors import InputError, Stopped, Unsupported
from bdopt.model.instance import Instance
from bdopt.model.question import Question
from bdopt.model.result import Status
from bdopt.presolve.taming import tamed
from bdopt.runtime.clock import Clock
from bdopt.runtime.formulation import Statement
from bdopt.runtime.method import Method, Outcome, SolverModel, Task, takes_all
from formulations.common.choices import Choices, Place
from formulations.common.linear import LinearModel, Terms, Variable, check_size, combined
from formulations.common.reach import ReachMaker, ReachModel, places_below

TRIALS = "trials"
"""`METHOD@trials=N` overrides the statement's number."""

FAMILY = "reach"
"""Of the variables that a function adds; its rows' families begin with this."""


class Misstated(InputError):
    """A formulation's function fails, or returns what no formulation may."""


class StatedReach(ReachModel):
    """Each language says how to make a model for the function, and how to read that back."""

    noise: float
    """How far the solver may move a probability, for each level of the tree."""

    def __init__(
        self,
        statement: Statement,
        options: Mapping[str, str],
        instance: Instance,
        structure: Structure,
        clock: Clock,
    ) -> None:
        super().__init__(instance, structure, clock)
        self._options = _typed_options(statement, options)
        self.statement = replace(statement, trials=self._options.pop(TRIALS, statement.trials))
        self.stated: dict[tuple[Place, int] | None, Terms] = {}
        """The probability of each node's leaves, or under `None` only the whole reach."""

    @abstractmethod
    def _new_model(self, model: LinearModel) -> tuple[Any, Sequence[Any]]:
        """One in the function's language, and its variable for each that `model` has so far."""

    @abstractmethod
    def _read(self, written: Any, results: list[Any], most: float) -> list[Terms]:
        """Take over what the function wrote. No result is truly greater than `most`."""

    def build(self, model: LinearModel, choices: Choices) -> Terms:
        self._model = model
        written, variables = self._new_model(model)
        network = Network(
            self.structure, self.clock, lambda *place: [variables[n] for n in choices.of[place]]
        )
        leaves = {
            terminal: (place, leaf)
            for place, node in zip(choices.of, network.nodes, strict=True)
            for leaf, terminal in enumerate(node.terminals)
        }
        result = self._call(written, network)
        if isinstance(result, Mapping):
            terms = self._read(written, _in_order(result, leaves), 1.0)
            self.stated.update(zip(leaves.values(), terms, strict=True))
        else:
            (self.stated[None],) = self._read(written, [result], self.tree.total_weight or 1.0)
        check_size(len(model.variables))
        return self.below((0, 0))

    def below(self, top: Place) -> Terms:
        if top == (0, 0) and None in self.stated:
            return self.stated[None]
        return combined(
            (leaf.weight, self.probability(place, number))
            for place in places_below(self.structure, top)
            for number, leaf in enumerate(self.structure.shape(place[0]).leaves)
        )

    def probability(self, parent: Place, leaf: int) -> Terms:
        if None in self.stated:
            raise Unsupported(
                "min_probability and subtree_reach need each terminal's probability,"
                " and its function returns only the whole reach"
            )
        return self.stated[parent, leaf]

    def _with_constant(self, terms: Terms, constant: float) -> Terms:
        """As the factor of a variable that is always 1."""
        if not constant:
            return terms
        number = len(self._model.variables)
        self._model.variables.append(Variable("constant", (number,), 1, False, True, lower=1))
        return terms | {number: constant}

    def _call(self, written: Any, network: Network) -> object:
        try:
            result = self.statement.function(written, network, **self._options)
        except (Unsupported, Stopped, MemoryError):
            raise
        except Exception as error:
            # The first frame is this one, and the second the function's.
            frames = traceback.extract_tb(error.__traceback__)[1:]
            own = [frame for frame in frames if frame.filename == frames[0].filename]
            where = f" in line {own[-1].lineno} of {own[-1].filename}" if own else ""
            raise Misstated(
                f"its function raised {type(error).__name__}{where}: {error}"
            ) from error
        if result is None:
            raise Misstated("its function returns neither the reach nor the probabilities")
        return result


def _in_order(result: Mapping[Any, Any], terminals: Mapping[Receiver, object]) -> list[Any]:
    for key in result:
        if key not in terminals:
            raise Misstated(f"its function returns a probability for {key!r}, which is no terminal")
    for terminal in terminals:
        if terminal not in result:
            raise Misstated(f"its function returns no probability for {terminal.name!r}")
    return [result[terminal] for terminal in terminals]


def _defaults(statement: Statement) -> dict[str, Any]:
    parameters = inspect.signature(statement.function).parameters.values()
    return {own.name: own.default for own in parameters if own.kind == own.KEYWORD_ONLY} | {
        TRIALS: 0
    }


def _typed_options(statement: Statement, options: Mapping[str, str]) -> dict[str, Any]:
    """Each is read as what its default is."""
    switch = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
    readers: dict[type, tuple[Callable[[str], Any], str]] = {
        bool: (lambda text: switch[text.lower()], "on or off"),
        int: (int, "a whole number"),
        float: (float, "a number"),
    }
    defaults, typed = _defaults(statement), {}
    for name, text in options.items():
        read, meant = readers.get(type(defaults[name]), (str, ""))
        try:
            typed[name] = read(text)
        except (KeyError, ValueError):
            raise Unsupported(f"the option {name!r} is {meant}, not {text!r}") from None
    return typed


@dataclass(frozen=True)
class _Run:
    """A step of the compact models, such as solving, taken with a stated reach."""

    statement: Statement
    language: type[StatedReach]
    step: Callable[[ReachMaker, Task], Outcome]

    def __call__(self, task: Task) -> Outcome:
        rest = dict(task.settings.options)
        own = {name: rest.pop(name) for name in _defaults(self.statement) if name in rest}
        task.settings = replace(task.settings, options=rest)
        try:
            return tamed(partial(self.step, partial(self.language, self.statement, own)))(task)
        except Misstated as fault:
            return Outcome(Status.ERROR, message=str(fault))


def stated_method(
    statement: Statement,
    language: type[StatedReach],
    solve: Callable[[ReachMaker, Task], Outcome],
    open_model: Callable[[ReachMaker, Instance, Question], SolverModel],
    relax: Callable[[ReachMaker, Task], Outcome],
    packages: tuple[str, ...],
) -> Method:
    def opened(instance: Instance, question: Question, **options: str) -> SolverModel:
        return open_model(partial(language, statement, options), instance, question)

    return Method(
        _Run(statement, language, solve),
        takes=takes_all,
        overruns=True,
        packages=packages,
        model=opened,
        relaxation=_Run(statement, language, relax),
        model_options=tuple(_defaults(statement)),
    )
