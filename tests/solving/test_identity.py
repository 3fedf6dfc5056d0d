import logging
from dataclasses import dataclass
from functools import partial, wraps

import pytest

import bdopt
from bdopt.solving.identity import describe, opinion, origin, short_name
from bdopt.solving.namesakes import told_apart
from bdopt.solving.registry import installed, select
from tests import wrong_methods


def honest(task, tries=1): ...


def made(tries):
    log, anything = logging.getLogger("any"), object()

    def solve(task):
        return solve, tries, log, anything

    return solve


def wrapped(function):
    @wraps(function)
    def wrapper(task):
        return function(task)

    return wrapper


@dataclass
class Search:
    tries: int

    def __call__(self, task): ...

    def solve(self, task): ...


MAKERS = {
    "closure": made,
    "partial": lambda tries: partial(honest, tries=tries),
    "object": Search,
    "bound method": lambda tries: Search(tries).solve,
    "default": lambda tries: lambda task, tries=tries: None,
    "decorated": lambda tries: wrapped(made({"tries": {tries, "x"}})),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_one_function_with_other_arguments_is_another_method_but_the_same_opinion(make):
    assert describe(make(1)) == describe(make(1)) != describe(make(2))
    assert "0x" not in describe(make(1)) + short_name(bdopt.Method(make(1)))
    one, two = told_apart([select(make(1)), select(make(2))])
    assert one.label != two.label
    assert opinion(one.method) == opinion(two.method)


def test_functions_of_one_name_get_labels_of_their_own():
    methods = honest, wrong_methods.honest, honest, lambda task: 1, lambda task: 2, "bnb", " bnb"
    chosen = told_apart(list(map(select, methods)))
    assert [one.label for one in chosen[:2]] == [f"{__name__}:honest", "tests.wrong_methods:honest"]
    assert (
        len({one.label for one in chosen})
        == len({opinion(one.method) for one in chosen})
        == len(chosen)
        == 5
    )


@pytest.mark.parametrize(
    "names",
    [
        ("bnb", "bdopt.native.methods:BNB", "bnb@contexts=lazy"),
        (
            "tests.wrong_methods:honest",
            wrong_methods.honest,
            bdopt.Method("tests.wrong_methods:honest"),
        ),
    ],
)
def test_one_method_under_several_names_is_one_opinion(names):
    assert len({opinion(select(name).method) for name in names}) == 1


def test_a_formulation_is_its_function():
    method = bdopt.formulation("cpsat")(honest)
    assert (short_name(method), origin(method)) == ("honest", f"{__name__}:honest")
    assert opinion(method) == opinion(bdopt.formulation("cpsat", rounding=0.1)(honest))


def test_the_built_in_methods_are_told_apart():
    names = installed()
    assert len({opinion(select(name).method) for name in names}) == len(names)
