"""A stress test, for a person at a terminal."""

from collections.abc import Iterator

from bdopt.lab.stress.summary import Summary
from bdopt.report.text import counted

_SEEDS_SHOWN = 10
"""As many as fit a line; `--json` has all."""


def summary_lines(summary: Summary) -> Iterator[str]:
    yield (
        f"{counted(summary.instances, 'instance')}, {summary.failing_instances:,} with a failure."
        f" Two or more methods proved the same answer on {summary.confirmed:,}."
    )
    yield (
        f"The checker verified a certificate for {summary.certified:,};"
        f" {summary.beyond_the_checker:,} had a rule that it does not take."
    )
    if summary.families:
        yield f"By family: {_counts(summary.families)}."
    for what, by_method in (("timed out", summary.timed_out), ("gave no proof", summary.unproved)):
        for method, seeds in by_method.items():
            shown = ", ".join(map(str, sorted(seeds)[:_SEEDS_SHOWN]))
            more = f" and {len(seeds) - _SEEDS_SHOWN:,} more" if seeds[_SEEDS_SHOWN:] else ""
            yield f"{method} {what} on seeds {shown}{more}."
    for found in summary.failures:
        yield ""
        yield f"{found.check}, seed {found.seed} ({found.family}): {found.message}"
        yield f"Shrunk to {counted(found.nodes, 'node')}. Reproduce with:"
        yield f"  {found.command}"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {n:,}" for name, n in sorted(counts.items(), key=lambda p: -p[1]))
