"""All methods on the small benchmarks and on generated hard families, with a report.

python scripts/compare_methods.py [FOLDER]

It writes to FOLDER, by default build/comparison, and resumes if it is run again.
"""

import subprocess
import sys
from pathlib import Path

from measuring import BENCH

import bdopt

GENERATED = {"correlated": {"nodes": 60}, "fine": {"nodes": 15}}


def main() -> int:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/comparison")
    folder.mkdir(parents=True, exist_ok=True)
    files = [*sorted(BENCH.glob("*-s-*.json")), BENCH / "deep-1.json"]
    for family, controls in GENERATED.items():
        files.append(folder / f"{family}.json")
        bdopt.save(bdopt.generate(family, 1, **controls), files[-1])
    command, campaign = [sys.executable, "-m", "bdopt"], folder / "methods.sqlite"
    options = ["--time-limit", "20", "--known", BENCH.with_suffix(".answers.json"), "-o", campaign]
    if (code := subprocess.call([*command, "compare", *files, *options])) > 1:
        return code
    return subprocess.call([*command, "report", campaign, "--markdown", folder / "methods.md"])


if __name__ == "__main__":
    sys.exit(main())
