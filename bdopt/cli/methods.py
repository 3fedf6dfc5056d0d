"""`bdopt methods`."""

import click

from bdopt.cli import shared


@click.command()
@shared.json_option
def methods(as_json: bool) -> int:
    """List the methods, their versions, and the side constraints that each takes."""
    from bdopt.checking.capabilities import describe_methods
    from bdopt.report.terminal import console, table
    from bdopt.solving.registry import CHOOSERS

    described = describe_methods()
    if as_json:
        shared.print_json({"methods": described, "choosers": CHOOSERS})
        return shared.Exit.OK
    rows = []
    for name, facts in described.items():
        taken = [
            kind if how == "yes" else f"{kind} ({how})"
            for kind, how in facts["constraints"].items()
            if how != "no"
        ]
        takes = (
            "all" if set(facts["constraints"].values()) == {"yes"} else ", ".join(taken) or "none"
        )
        versions = ", ".join(
            f"{package} {version}" for package, version in facts["versions"].items()
        )
        rows.append([name, facts["summary"], takes, versions])
    rows += [[name, summary, "all", ""] for name, summary in CHOOSERS.items()]
    console().print(
        table(["method", "what it does", "side constraints", "versions"], rows, left=range(4))
    )
    return shared.Exit.OK
