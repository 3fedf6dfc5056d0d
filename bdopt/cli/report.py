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
@click.option("--plots", metavar="FOLDER", help="Also write each plot as a PDF.")
@click.option(
    "--tables",
    metavar="T,T",
    help="Which tables go into Markdown, LaTeX and CSV, such as ranking,pairs.  [default: all]",
)
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="METHOD=LABEL",
    help="Show a method under this label. May be repeated.",
)
@shift_option
def report(
    campaign: str,
    new: str | None,
    output: str | None,
    markdown: str | None,
    latex: str | None,
    csv: str | None,
    csv_tables: str | None,
    plots: str | None,
    tables: str | None,
    labels: tuple[str, ...],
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
    from bdopt.report.campaign import forms
    from bdopt.report.campaign.changes import Changes
    from bdopt.report.campaign.choices import labelled, with_tables
    from bdopt.report.campaign.latex import as_latex
    from bdopt.report.campaign.page import as_html
    from bdopt.report.campaign.plots import all_plots, change_plots
    from bdopt.report.campaign.statistics import Scores
    from bdopt.report.campaign.verdict import campaign_report

    seconds = float(read_amount("shift", shift))
    found = [bdopt.read_campaign(file) for file in (campaign, new) if file is not None]
    found = labelled(found, labels) if labels else found
    title, page = Path(campaign).stem, Path(campaign).with_suffix(".html")
    if new:
        with naming(f"{campaign} and {new}"):
            changes = Changes(found[0], found[1], seconds)
        made, drawn = changes.report(), list(change_plots(changes.matches))
        rows, is_sound = changes.rows(), not changes.at_fault
        title, page = f"From {campaign} to {new}", page.with_stem(f"{title}-to-{Path(new).stem}")
    else:
        scores = Scores(found[0], seconds)
        made, drawn = campaign_report(scores), list(all_plots(scores))
        rows, is_sound = found[0].rows(), found[0].agreed
    page = Path(output) if output else page
    chosen = made if tables is None else with_tables(made, tables)
    sheets = forms.as_csv_files(chosen, Path(csv_tables)) if csv_tables else {}
    pictures = [plot.file_in(Path(plots)) for plot in drawn] if plots else []
    outputs = [Path(path) for path in (page, markdown, latex, csv, *sheets, *pictures) if path]
    check_distinct([campaign, new], outputs)
    folders = (csv_tables, "*.csv"), (plots, "*.pdf")
    earlier = [file for folder, kind in folders if folder for file in Path(folder).glob(kind)]
    shared.mention_leftovers(dict.fromkeys([*outputs, *sorted(earlier)]))
    write_text(page, as_html(made, drawn, title))
    for path, form in ((markdown, forms.as_markdown), (latex, as_latex)):
        if path:
            write_text(Path(path), form(chosen))
    if csv:
        write_csv(Path(csv), [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [])
    for file, table in sheets.items():
        write_text(file, "\ufeff" + csv_text(table), make_folder=True)
    if plots:
        for plot in drawn:
            plot.save(Path(plots))
    shared.print_lines(made.verdict)
    shared.tell(f"Wrote {page}.")
    return shared.Exit.OK if is_sound else shared.Exit.DISAGREEMENT
