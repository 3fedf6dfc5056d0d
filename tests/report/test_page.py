import hashlib
import html
import json
import re
import shutil

import pytest

import bdopt
from bdopt.io.plans import read_saved
from bdopt.lab.stress.random_instances import random_document
from bdopt.model.constraints import KINDS
from bdopt.report.page.rules import in_words
from bdopt.report.text import chance, figure
from tests.helpers import chain, cli, instance_of, two_posts
from tests.plans import RESTRICTED, first_kits, refit, restricted_result

STARTER, COUNTY = bdopt.example("starter"), bdopt.example("county")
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
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())

    return write


@pytest.fixture(scope="module")
def county_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("county") / "plan.html"
    bdopt.write_report(COUNTY, bdopt.phases(COUNTY, [80_000] * 3), path, time_limit=0)
    return path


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
    assert page.pdf().count(b"/Type /Page\n") in (2, 3, 4)


def test_users_text_stays_text(visit, write, tmp_path):
    names = {
        "hq": "</script><b>總部",
        "big": "<img src=x>{{7*7}}",
        "radio": "<!--&amp;",
        "a": '"><u>',
    }
    document = refit(budget=200, name="</title><s>", currency="<s>")
    document["constraints"] = [{"kind": "fix", "node": "hq", "kit": "big"}]
    for place, node in enumerate(document["nodes"]):
        node |= {"x": place % 3, "y": place // 3}
    document = json.dumps(document)
    for old, new in names.items():
        document = document.replace(f'"{old}"', json.dumps(new))
    assert cli("solve", write("a.json", document), "--report", tmp_path / "a.html").exit_code == 0
    page = visit(tmp_path / "a.html")
    assert page.title().startswith("</title><s>")
    for part in ("#changes", "#tree"):
        assert all(name in page.inner_text(part) for name in names.values())
    assert {names["hq"], names["a"]} <= set(page.locator("#map .label").all_text_contents())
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
    assert f"10% less 900 {bdopt.solve(STARTER, 900).cost:g} " in text
    assert "10% more 1,100 " in text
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


def test_a_result_proves_nothing_on_other_data(text_of):
    narrow = bdopt.constrain(STARTER, {"kind": "volume", "type": "dish", "max": 0})
    result, claim = bdopt.solve(narrow), "within a budget of 1,000 reaches more."
    assert claim in text_of(narrow, result, time_limit=0)
    assert claim not in text_of(STARTER, result)
    posts, dearer = bdopt.load(two_posts()), two_posts(name="next year")
    dearer["kits"][0]["cost"] = 1
    text = text_of(bdopt.load(dearer), bdopt.solve(posts, 7))
    assert "This plan costs 8." in text
    assert "Proved the best for its money" in text


@pytest.mark.parametrize("kind", RESTRICTED)
def test_a_restricted_result_claims_only_what_is_so(text_of, kind, tmp_path):
    restricted = restricted_result(kind)
    text, words = text_of(STARTER, restricted), restricted.restrictions[0].text
    assert "Proved the best under a restriction" in text
    assert re.search(f"{re.escape(words[1:])}, no plan .*within a budget", text)
    assert "No plan" not in text
    assert "under the same rules" not in text
    free = bdopt.solve(STARTER, restricted.question.budget)
    assert f"Without the restriction {restricted.question.budget:,} {free.cost:g} " in text
    bdopt.save(restricted, saved := tmp_path / "plan.csv")
    again = text_of(STARTER, read_saved(saved))
    assert f"Only {words}." in again
    assert "under the same rules" not in again


def test_the_page_states_its_date_currency_deadline_rules_and_todays_reach(text_of, tmp_path):
    rules = [{"kind": "volume", "type": "radio", "min": 1, "max": 9}]
    instance = bdopt.load(refit(currency="SEK", deadline=7, constraints=rules))
    text = text_of(instance, bdopt.solve(instance, 100), time_limit=0)
    assert "This plan costs 100 SEK." in text
    assert "Reached today 27% 2.7 with what is installed" in text
    assert "The deadline is 7," in text
    assert "The number of units of “radio” to be made is from 1 to 9." in text
    assert re.search(r"<time>\d{4}-\d\d-\d\d</time>", (tmp_path / "plan.html").read_text("utf-8"))


def test_every_rule_is_put_in_words_with_all_its_fields():
    seen = set()
    for seed in range(150):
        for rule in bdopt.load(random_document(seed)).constraints:
            seen.add(rule.kind)
            words = in_words(rule, None)
            for key, value in rule.model_dump(exclude={"kind", "terms"}, exclude_none=True).items():
                if key not in ("min", "max"):
                    assert all(
                        f"“{id}”" in words for id in ([value] if value == str(value) else value)
                    )
                elif rule.kind not in ("min_probability", "subtree_reach"):
                    assert figure(getattr(rule, key), 15) in words
    assert seen == KINDS.keys()


def test_the_lowest_chance_is_shown_beside_the_greatest_losses(text_of, write):
    nodes = [{"id": f"town{n}", "parent": "hq", "weight": 1000} for n in range(12)]
    document = {
        "kits": [{"id": "k", "paths": [{"p": 0.9}]}],
        "nodes": [{"id": "hq", "kits": ["k"]}, *nodes, {"id": "hut", "parent": "hq"}],
        "links": [{"kind": "path", "kit": "k", "from": "hq", "to": "hut", "p": 0.1}],
    }
    losses, lowest = text_of(bdopt.load(document), {"hq": "k"}, time_limit=0).split("Lowest chance")
    assert "hut" not in losses
    assert "Lost hut hq k 1 10%" in lowest
    shown = cli("solve", write("a.json", document), "--budget", 0).stdout
    assert "hut" in shown.partition("Lowest chance")[2]


def test_a_cheaper_kit_is_no_upgrade(text_of):
    plan = {"hq": "small", "a": "big", "b": None, "c": "small", "d": None}
    assert "replaced 1 small was big" in text_of(bdopt.load(refit()), plan, time_limit=0)


def test_the_verdict_says_when_it_rests_on_a_certificate(text_of, tmp_path):
    posts = bdopt.load(two_posts())
    (certificate := bdopt.certify(posts, 7)).save(path := tmp_path / "proof.json")
    text = text_of(posts, certificate.result, certificate=path, time_limit=0)
    assert "Proved the best, by a certificate" in text
    assert f"proof.json (SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()})" in text
    assert "certificate" not in text_of(posts, certificate.result, time_limit=0)
    cheap = bdopt.solve(posts, 4)
    for plan, cause in ((cheap, "another question"), (cheap.assignment, "another plan")):
        with pytest.raises(bdopt.InputError, match=cause):
            text_of(posts, plan, certificate=path)


def test_the_map_and_the_tree_share_one_search(visit, county_page):
    page = visit(county_page)
    assert page.locator("#map .sites > *").count() == len(COUNTY.nodes)
    page.fill("#search", "asgard")
    assert set(page.locator("#tree .match td:first-child").all_inner_texts()) == {"Åsgård"}
    assert page.locator("#map .found title").all_text_contents()[0].startswith("Åsgård: mast")
    page.fill("#map input", "fibre terminal")
    assert page.locator("#tree .match button").all_inner_texts() == ["Alderby", "Beacon Hill"]
    page.locator("#map .sites path").click()
    assert page.input_value("#search") == "Wolfscar"
    assert "Wolfscar: weight 60, 0% reached" in page.inner_text("#map .picked")
    page.get_by_label("Zoom in").first.click()
    assert page.locator("#map .sites > *").count() < len(COUNTY.nodes) / 2


def test_the_page_shows_each_phase(visit, county_page):
    page = visit(county_page)
    text = " ".join(page.inner_text("#phases").split())
    assert "best that can follow the last on the way to the final plan" in text
    assert "Phase 1: 4 sites, 79,662 EUR" in text
    assert "mast: Kronby, Westmere" in text
    assert "Kronby (1)" in page.locator("#map-of-phases .label").all_text_contents()


def test_a_phone_shows_every_amount_and_paper_every_row_unbroken(visit, county_page):
    page = visit(county_page)
    page.set_viewport_size({"width": 360, "height": 700})
    edges = page.locator("td, dd").evaluate_all(
        "all => all.map(c => c.getBoundingClientRect().right)"
    )
    assert max(edges) <= 360
    page.click("#fold")
    folded = len(rows(page))
    page.set_viewport_size({"width": 695, "height": 1000})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(rows(page)) == len(COUNTY.tree.nodes)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert len(rows(page)) == folded
    page.emulate_media(media="print")
    page.locator("#tree td", has_text="Heronmarsh").wait_for()
    assert (
        max(page.locator("td bdi").evaluate_all("all => all.map(b => b.getClientRects().length)"))
        == 1
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 695


def test_bad_input_is_refused_before_any_work(write, tmp_path):
    file = write("a.json", two_posts(budget=7))
    for name in ("plan.pdf", "missing/plan.html"):
        shown = cli("solve", file, "--report", tmp_path / name)
        assert (shown.exit_code, shown.stdout) == (2, "")


def test_a_chance_is_never_rounded_to_certainty():
    shown = map(chance, (0, 1e-9, 0.5, 0.9994, 0.99996, 1 - 1e-9, 1))
    assert list(shown) == ["0%", "<0.1%", "50%", "99.9%", "99.996%", ">99.9999%", "100%"]
