"""A linear Pyomo expression multiplied out in fractions.

Pyomo does that in floats, where `3 + 1e20 * (1 - z)` loses its 3.
"""

from collections import defaultdict
from fractions import Fraction
from typing import Any

from pyomo.core.expr import DivisionExpression, NegationExpression, ProductExpression, SumExpression
from pyomo.core.expr.numvalue import is_fixed, value
from pyomo.repn import generate_standard_repn

CONSTANT = 0
"""The key of the constant term. No object has this `id`."""


def exact_terms(expression: Any, variables: dict[int, Any]) -> dict[int, Fraction]:
    """Factors by their variable's `id`. The variables are entered in `variables`."""
    terms: dict[int, Fraction] = defaultdict(Fraction)
    waiting = [(Fraction(1), expression)]
    while waiting:
        factor, part = waiting.pop()
        if isinstance(part, SumExpression):
            waiting += [(factor, own) for own in part.args]
        elif isinstance(part, NegationExpression):
            waiting.append((-factor, part.args[0]))
        elif isinstance(part, ProductExpression) and any(map(is_fixed, part.args)):
            rest, number = sorted(part.args, key=is_fixed)
            waiting.append((factor * _exact(number), rest))
        elif isinstance(part, DivisionExpression) and is_fixed(part.args[1]):
            waiting.append((factor / _exact(part.args[1]), part.args[0]))
        elif is_fixed(part):
            terms[CONSTANT] += factor * _exact(part)
        elif part.is_named_expression_type():
            waiting.append((factor, part.expr))
        elif part.is_variable_type():
            variables[id(part)] = part
            terms[id(part)] += factor
        else:
            # The whole is linear, so what is not cancels out against another part.
            linear = generate_standard_repn(part, quadratic=False)
            waiting.append((factor, linear.constant))
            pairs = zip(linear.linear_coefs, linear.linear_vars, strict=True)
            waiting += [(factor * _exact(own), variable) for own, variable in pairs]
    return terms


def _exact(number: Any) -> Fraction:
    return Fraction(float(value(number)))
