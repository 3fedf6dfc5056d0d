"""What an author chooses of a report: its tables, and the methods' labels."""

from collections import Counter
from collections.abc import Sequence

from bdopt.lab.campaign.judging import KNOWN
from bdopt.lab.campaign.results import Campaign, judged
from bdopt.model.errors import InputError, unknown
from bdopt.report.campaign.forms import Report, slug
from bdopt.report.campaign.statistics import VIRTUAL_BEST


def with_tables(report: Report, names: str) -> Report:
    """Only the tables in a comma-separated list, in its order."""
    tables = {table.name: table for table in report.tables}
    wanted = dict.fromkeys(slug(name.strip()) for name in names.split(","))
    for name in wanted:
        if name not in tables:
            raise InputError(f"tables: {name!r} is none of {', '.join(tables)}")
    return report._replace(tables=[tables[name] for name in wanted])


def labelled(campaigns: list[Campaign], pairs: Sequence[str]) -> list[Campaign]:
    """With each method of a `METHOD=LABEL` under its label."""
    methods = list(dict.fromkeys(run["method"] for one in campaigns for run in one.runs))
    labels = {method: method for method in methods} | dict(_parted(p, methods) for p in pairs)
    for campaign in campaigns:
        own = [labels[method] for method in {run["method"] for run in campaign.runs}]
        label, times = Counter([*own, VIRTUAL_BEST, KNOWN]).most_common(1)[0]
        if times > 1:
            raise InputError(f"label: {label!r} would stand for two things")
    return [
        judged([run | {"method": labels[run["method"]]} for run in one.runs], one.unfinished)
        for one in campaigns
    ]


def _parted(pair: str, methods: list[str]) -> tuple[str, str]:
    """A method's options hold `=` too, and so may its label."""
    method = max((one for one in methods if pair.startswith(f"{one}=")), key=len, default=None)
    if method is None and "=" in pair and pair not in methods:
        raise InputError(f"label: {unknown('method', pair.rpartition('=')[0], methods)}")
    if method is None or not (label := pair.removeprefix(f"{method}=").strip()):
        raise InputError(f"label: write METHOD=LABEL, not {pair!r}")
    return method, label
