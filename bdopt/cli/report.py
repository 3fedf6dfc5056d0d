"""`bdopt report`."""

import click

from bdopt.cli import shared

shift_option = click.option(
    "--shift",
    metavar="S",
    default="1",
    show_default=True,
    help="Seconds added to each time for the geometric mean. Lower it for fast methods.",
)


@click.command()
@click.argument("campaign")
@click.argument("new", required=False)
@click.option("-o", "--output", metavar="FILE", help="The HTML page.  [default: beside CAMPAIGN]")
@click.option("--markdown", metavar="FILE", help="Also write the tables as Markdown.")
@click.option("--latex", metavar="FILE", help="Also write the tables as LaTeX.")
@click.option("--csv", metavar="FILE", help="Also write every run as a row of CSV.")
@click.option("--csv-tables", metavar="FOLDER", help="Also write each table as CSV, unrounded.")
@shift_option
def report(
    campaign: str,
    new: str | None,
    output: str | None,
    markdown: str | None,
    latex: str | None,
    csv: str | None,
    csv_tables: str | None,
    shift: str,
) -> int:
    """Turn a campaign into one HTML page that works offline.

    With a second, NEW campaign, show what got faster, slower or wrong since the first.
    """
    from pathlib import Path

    import bdopt
    from bdopt.io.files import check_distinct, naming, write_text
    from bdopt.io.sheets import csv_text, write_csv
    from bdopt.model.question import read_amount
    from bdopt.report.campaign import forms, plots
    from bdopt.report.campaign.changes import Changes
    from bdopt.report.campaign.page import as_html
    from bdopt.report.campaign.statistics import Scores
    from bdopt.report.campaign.verdict import campaign_report

    seconds, found = float(read_amount("shift", shift)), bdopt.read_campaign(campaign)
    title, page = Path(campaign).stem, Path(campaign).with_suffix(".html")
    if new:
        later = bdopt.read_campaign(new)
        with naming(f"{campaign} and {new}"):
            changes = Changes(found, later, seconds)
        made, drawn = changes.report(), plots.change_plots(changes.matches)
        rows, is_sound = changes.rows(), not changes.at_fault
        title, page = f"From {campaign} to {new}", page.with_stem(f"{title}-to-{Path(new).stem}")
    else:
        scores = Scores(found, seconds)
        made, drawn = campaign_report(scores), plots.all_plots(scores)
        rows, is_sound = found.rows(), found.agreed
    page = Path(output) if output else page
    sheets = forms.as_csv_files(made, Path(csv_tables)) if csv_tables else {}
    check_distinct([campaign, new], [page, markdown, latex, csv, *sheets])
    write_text(page, as_html(made, drawn, title))
    for path, form in ((markdown, forms.as_markdown), (latex, forms.as_latex)):
        if path:
            write_text(Path(path), form(made))
    if csv:
        write_csv(Path(csv), [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [])
    for file, table in sheets.items():
        write_text(file, "\ufeff" + csv_text(table), make_folder=True)
    shared.print_lines(made.verdict)
    shared.tell(f"Wrote {page}.")
    return shared.Exit.OK if is_sound else shared.Exit.DISAGREEMENT
