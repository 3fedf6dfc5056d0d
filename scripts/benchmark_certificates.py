"""`certify` and `verify` against their targets, in about 100 s on an idle machine.

python scripts/benchmark_certificates.py [--both] [FILE=BUDGET...]

Each case is asked its budget, and with --both its target too. Files are measured in place of the
usual cases, against the targets for large networks.
"""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

from measuring import BENCH, cases, print_hardware, print_header, print_row, warm_up

import bdopt
from bdopt.io.save import as_document, json_text

Case = tuple[str, bdopt.Instance, dict[str, Any], tuple[int, int]]

USUAL, LARGE = (5, 20), (60, 120)
"""The seconds that `certify` and `verify` should take at most."""

NETWORKS: dict[str, tuple[dict[str, float], tuple[int, int]]] = {
    "200 sites, relay": ({"nodes": 200}, USUAL),
    "200 sites, backup": ({"nodes": 200, "paths": 2}, USUAL),
    "200 sites, broadcast": ({"nodes": 200, "direct": 0.2}, USUAL),
    "600 sites, backup": ({"nodes": 600, "paths": 2}, LARGE),
    "200 sites, measured delays": ({"nodes": 200, "paths": 2, "time_places": 2}, LARGE),
}


def usual_cases() -> Iterator[Case]:
    for pattern, targets in (("*-l-1", USUAL), ("*-xl-1", LARGE)):
        for label, instance, question, _ in cases(BENCH, pattern):
            yield label, instance, question, targets
    for name, (controls, targets) in NETWORKS.items():
        instance = bdopt.generate("backhaul", 1, **controls)
        for by in ("budget", "target"):
            yield f"{name}, {by}", instance, {by: getattr(instance, by)}, targets


def given_case(argument: str) -> Case:
    file, _, budget = argument.rpartition("=")
    instance = bdopt.load(file)
    return f"{instance.name or file}, budget", instance, {"budget": budget}, LARGE


def measure_case(case: Case) -> None:
    label, instance, question, targets = case
    start = time.perf_counter()
    certificate = bdopt.certify(instance, **question, time_limit=2 * LARGE[0])
    written = time.perf_counter()
    found = bdopt.verify(certificate)
    seconds = written - start, time.perf_counter() - written
    if not found.valid:
        sys.exit(f"{label}: {found.message}")
    is_met = found.proved and all(map(float.__le__, seconds, map(float, targets)))
    print_row(
        label,
        *(f"{took:.1f} of {most}" for took, most in zip(seconds, targets, strict=True)),
        len(json.loads(certificate.text)["proof"]["steps"]),
        f"{(len(certificate.text) - len(json_text(as_document(instance)))) / 1000:.0f}",
        "met" if is_met else "MISSED",
    )


def main() -> None:
    files = [argument for argument in sys.argv[1:] if argument != "--both"]
    print_hardware()
    warm_up("auto")
    print_header("case", "certify s", "verify s", "steps", "kB added", "targets")
    for case in map(given_case, files) if files else usual_cases():
        if "budget" in case[2] or "--both" in sys.argv:
            measure_case(case)


if __name__ == "__main__":
    main()
