import json
import re
import shutil

import pytest

import bdopt
from bdopt.report.text import chance
from tests.helpers import chain, cli, instance_of, two_posts
from tests.plans import first_kits, refit

STARTER = bdopt.example("starter")
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser test needs playwright")
    if not (program := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip("the browser test needs Chromium or Chrome on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request))

    def open_page(path):
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []


@pytest.fixture
def text_of(tmp_path):
    def write(instance, plan, **options):
        bdopt.write_report(instance, plan, path := tmp_path / "plan.html", **options)
        body = path.read_text(encoding="utf-8").partition("<main>")[2].partition("</main>")[0]
        return " ".join(re.sub(r"<[^>]*>", " ", body).split())

    return write


def rows(page):
    return [" ".join(text.split()) for text in page.locator("#tree tbody tr").all_inner_texts()]


def test_the_tree_folds_searches_and_prints(visit, tmp_path):
    plan = {"hq": "satellite", "district[1]": "mesh", "district[2]": "mesh", "district[3]": None}
    bdopt.write_report(STARTER, plan, path := tmp_path / "plan.html", time_limit=0)
    page = visit(path)
    assert len(rows(page)) == 10
    assert re.fullmatch(
        r"district\[1\] 1 mesh new: 4 . radio 154.44 15 98.\d% 0.\d+", rows(page)[1]
    )
    page.get_by_role("button", name="district[1]").click()
    assert len(rows(page)) == 8
    page.click("#fold")
    assert len(rows(page)) == 4
    page.fill("#search", "STATION[3,7]")
    assert [row.split()[0] for row in rows(page)] == ["hq", "district[3]", "station[3,*]"]
    assert "10 terminals 10 40% 6" in rows(page)[2]
    page.locator("#worst a").first.click()
    assert page.locator("#tree .match bdi").all_inner_texts() == ["clinic[3]"]
    page.emulate_media(media="print")
    assert page.locator("#search").is_hidden()
    assert page.pdf().count(b"/Type /Page\n") in (2, 3)


def test_users_text_stays_text(visit, write, tmp_path):
    names = {
        "hq": "</script><b>總部",
        "big": "<img src=x>{{7*7}}",
        "radio": "<!--&amp;",
        "a": '"><u>',
    }
    document = json.dumps(refit(budget=200, name="</title><s>"))
    for old, new in names.items():
        document = document.replace(f'"{old}"', json.dumps(new))
    assert cli("solve", write("a.json", document), "--report", tmp_path / "a.html").exit_code == 0
    page = visit(tmp_path / "a.html")
    assert page.title().startswith("</title><s>")
    for part in ("#changes", "#tree"):
        assert all(name in page.inner_text(part) for name in names.values())
    assert page.locator("img, u, s, #tree b").count() == 0


def test_thirty_levels_and_large_sums_fit_the_width_of_paper(visit, tmp_path):
    instance = bdopt.load(chain(30, [{"id": "k", "cost": 123_456_789, "paths": [{"p": 0.99}]}]))
    plan = {f"n{level}": "k" for level in range(30)}
    bdopt.write_report(instance, plan, path := tmp_path / "plan.html", time_limit=0)
    page = visit(path)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 1000})
    assert rows(page)[-1] == "end 30 terminal 1 74% 0.2603"
    assert page.evaluate("document.documentElement.scrollWidth") <= 695
    heights = page.locator("#tree tbody tr").evaluate_all("all => all.map(r => r.offsetHeight)")
    assert max(heights) < 1.5 * min(heights)


@pytest.mark.parametrize("case", ["bench/single-xl-1", "bench/level-1"])
def test_a_large_tree_is_a_small_file_that_opens_folded(visit, tmp_path, case):
    plan = first_kits(instance_of(case))
    bdopt.write_report(instance_of(case), plan, path := tmp_path / "plan.html", time_limit=0)
    assert path.stat().st_size < 2_000_000
    page = visit(path)
    assert len(rows(page)) <= 120
    page.fill("#search", last := list(plan)[-1])
    assert page.locator("#tree .match bdi").first.inner_text() == last


def test_a_tree_too_large_for_the_page_is_cut_and_says_so(text_of, tmp_path):
    document = two_posts()
    document["nodes"][1] |= {"id": (name := "<" * 150), "count": 5000}
    document["nodes"][2]["parent"] = name
    plan = {"hq": "top"} | {f"{name}[{number}]": "cheap" for number in range(1, 5001)}
    assert "no room for the lowest" in text_of(bdopt.load(document), plan, time_limit=0)
    assert (tmp_path / "plan.html").stat().st_size < 5_000_000


def test_the_page_gives_the_answer_the_order_and_what_money_buys(text_of):
    text = text_of(STARTER, bdopt.solve(STARTER))
    assert "Proved the best. No plan that keeps the rules within a budget of 1,000" in text
    assert "radio 13 370 Tier 1: units 1 to 8 8 25 200 Tier 2: units 9 to 13 5 18 90" in text
    assert "Installing and operating the kits 69 Total 849" in text
    assert f"10% less 764.1 {bdopt.solve(STARTER, 764.1).cost:g} " in text
    assert "No money buys noticeably more." in text


def test_the_page_says_how_sure_the_answer_is(text_of):
    posts, cheap = bdopt.load(two_posts()), {"hq": "top", "post[1]": "cheap", "post[2]": "cheap"}
    assert "The next better plan 7 70% +0.4" in text_of(posts, cheap)
    assert "Proved the best for its money" in text_of(posts, cheap)
    assert "Not proved the best" in text_of(posts, cheap, time_limit=0)
    assert "Not proved the best" in text_of(posts, bdopt.solve(posts, 7, start=cheap, time_limit=0))
    assert "No plan exists" in text_of(posts, bdopt.solve(posts, 1))
    ruled = bdopt.constrain(posts, {"kind": "fix", "node": "post", "kit": "dear"})
    assert "Breaks the rules. It breaks constraint 1 (fix" in text_of(ruled, cheap)
    wasteful = {"hq": "small", "a": None, "b": None, "c": None, "d": "big"}
    assert "Not the best for its money" in text_of(bdopt.load(refit()), wasteful)


def test_evaluate_writes_the_changes_from_what_is_installed_and_from_another_plan(write, tmp_path):
    before = {"hq": "big", "a": "small", "b": None, "c": "small", "d": None}
    plans = write("1.json", before), write("2.json", before | {"a": "big", "c": None})
    cli("evaluate", write("a.json", refit()), *plans, "--report", path := tmp_path / "plan.html")
    text = " ".join(re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8")).split())
    assert re.search(r"upgraded 1 big was small 2 . radio a removed 1 \(no kit\) was small", text)
    assert "Kits differ at 2 sites" in text


def test_bad_input_is_refused_before_any_work(write, tmp_path):
    file = write("a.json", two_posts(budget=7))
    for name in ("plan.pdf", "missing/plan.html"):
        shown = cli("solve", file, "--report", tmp_path / name)
        assert (shown.exit_code, shown.stdout) == (2, "")
    dearer = two_posts()
    dearer["kits"][0]["cost"] = 1
    with pytest.raises(bdopt.InputError, match="another instance"):
        bdopt.write_report(bdopt.load(dearer), bdopt.solve(bdopt.load(file)), tmp_path / "a.html")


def test_a_chance_is_never_rounded_to_certainty():
    shown = map(chance, (0, 1e-9, 0.5, 0.9994, 0.99996, 1 - 1e-9, 1))
    assert list(shown) == ["0%", "<0.1%", "50%", "99.9%", "99.996%", ">99.9999%", "100%"]
