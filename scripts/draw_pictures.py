"""Draw the pictures in docs/ from the shipped examples. The page's needs Chromium or Chrome."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import bdopt

DOCS = Path(__file__).resolve().parent.parent / "docs"
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def photograph(page: Path, picture: Path) -> None:
    """The page from its top to the end of its map."""
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        browser = playwright.chromium.launch(executable_path=program)
        tab = browser.new_page(viewport={"width": 1100, "height": 750})
        tab.goto(page.as_uri())
        height = tab.evaluate("document.getElementById('map').getBoundingClientRect().bottom")
        clip = {"x": 0, "y": 0, "width": 1100, "height": height + 20}
        tab.screenshot(path=picture, clip=clip, full_page=True)


def main() -> None:
    county, flood = bdopt.example("county"), bdopt.example("flood-warning")
    result = bdopt.solve(county)
    bdopt.plot_map(county, result, DOCS / "map.png")
    bdopt.plot_tree(flood, bdopt.solve(flood), DOCS / "tree.png")
    bdopt.plot_frontier(bdopt.frontier(flood), DOCS / "frontier.png")
    with tempfile.TemporaryDirectory() as folder:
        bdopt.write_report(county, result, page := Path(folder) / "plan.html")
        photograph(page, DOCS / "page.png")


if __name__ == "__main__":
    main()
