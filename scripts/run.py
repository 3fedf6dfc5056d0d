"""Run a tool in the project's own virtual environment, setting that up first if need be.

python3 scripts/run.py bdopt check bdopt/examples/flood-warning.yaml
python3 scripts/run.py pytest -n auto
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
EXTRAS = {
    **dict.fromkeys(("pytest", "coverage"), "[test]"),
    **dict.fromkeys(("ruff", "mypy", "lint-imports"), "[lint]"),
}


def install(extra: str) -> None:
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extra}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Installing bdopt{extra} into .venv; later runs reuse it.", file=sys.stderr)
    if not (PROGRAMS / "pip").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [
        str(PROGRAMS / "python"),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
    ]
    if subprocess.call([*pip, "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")
    stamp.touch()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bdopt needs Python 3.11 or later.")
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    tool, *arguments = sys.argv[1:]
    install(EXTRAS.get(tool, ""))
    # Ctrl-C reaches the tool too, which must have time to report.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([str(PROGRAMS / tool), *arguments])


if __name__ == "__main__":
    sys.exit(main())
