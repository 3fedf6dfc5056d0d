"""`bdopt report`."""

import click

from bdopt.cli import shared


@click.command()
@click.argument("campaign")
@click.option("-o", "--output", metavar="FILE", help="The HTML page.  [default: beside CAMPAIGN]")
@click.option("--markdown", metavar="FILE", help="Also write the tables as Markdown.")
@click.option("--latex", metavar="FILE", help="Also write the tables as LaTeX.")
@click.option("--csv", metavar="FILE", help="Also write every run as a row of CSV.")
def report(
    campaign: str, output: str | None, markdown: str | None, latex: str | None, csv: str | None
) -> int:
    """Turn a campaign into one HTML page that works offline."""
    from pathlib import Path

    import bdopt
    from bdopt.io.files import check_distinct, write_text
    from bdopt.io.sheets import write_csv
    from bdopt.report.campaign import tables
    from bdopt.report.campaign.page import as_html

    found = bdopt.read_campaign(campaign)
    page = Path(output) if output else Path(campaign).with_suffix(".html")
    check_distinct([campaign], [page, markdown, latex, csv])
    write_text(page, as_html(found, Path(campaign).stem))
    for path, form in ((markdown, tables.as_markdown), (latex, tables.as_latex)):
        if path:
            write_text(Path(path), "\n".join(map(form, tables.all_tables(found))))
    if csv:
        rows = found.rows()
        write_csv(Path(csv), [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [])
    shared.tell(f"Wrote {page}.")
    return shared.Exit.OK if found.agreed else shared.Exit.DISAGREEMENT
