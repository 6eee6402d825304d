import pytest
from browsers import CHROMIUM, needs_chromium
from playwright.sync_api import sync_playwright
from pytest import approx

import lotship
from lotship.analysis.influence import influences
from lotship.solvers.options import SolveOptions

ERRORS = lotship.example("errors")
NAME = '<script>document.title = "run"</script> & <img src=x> Größe'
QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


@needs_chromium
@pytest.mark.slow
def test_the_report_in_chromium(tmp_path):
    lotship.report(ERRORS.replace(name=NAME), path := tmp_path / "report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET.split()).new_page(offline=True)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert page.title() == page.inner_text("h1") == f"Shipment plan: {NAME}"
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert page.inner_text("h1 + p").startswith("Make a lot of") and "saves" in page.inner_text("h1 + p")
        plan = lotship.solve(ERRORS, accounting="physical", pack_size=1)
        assert f"{plan.cost:,.2f}" in page.inner_text("h1 + p") and "without stock 4.51%" in page.inner_text(
            "body"
        )
        sizes = page.locator("table").first.locator("td:nth-child(4)").all_inner_texts()
        assert list(map(int, sizes)) == list(plan.shipments)

        page.set_viewport_size({"width": 375, "height": 667})
        wide = "[...document.querySelectorAll('html, .scroll')].filter(e => e.scrollWidth > e.clientWidth)"
        assert page.evaluate(f"{wide}.map(e => e.innerText.slice(0, 30))") == []
        assert page.pdf(format="A4").count(b"/Type /Page\n") in (2, 3, 4)


def test_todays_practice_packs_and_no_needless_warning():
    options = {"accounting": "physical", "limits": lotship.Limits(max_shipment_size=150)}
    page = lotship.report(ERRORS, policies="equal", pack_size=10, shipments=[100, 100], **options)
    today = lotship.evaluate(ERRORS, [100, 100], "physical")
    saving = today.cost - lotship.solve(ERRORS, "equal", **options).rounded(10).cost
    assert f"saves {saving:,.2f}" in page and "Max shipment size" in page and "without stock" not in page


def test_influences_are_ranked_and_their_ranges_end_at_the_break_even_points():
    found = {
        one.field: one for one in influences(ERRORS, "proportional", lotship.PAPER_POLICIES, SolveOptions())
    }
    assert next(iter(found)) == "demand"
    dearer = lotship.solve(ERRORS.replace(demand=1100), "proportional").cost
    assert found["demand"].effect == approx(dearer / 6805.14 - 1, abs=1e-5)
    assert found["buyer_holding_cost"].sides[1].value == approx(6.4561, abs=1e-4)
    assert found["vendor_holding_cost"].sides[0].next_policy == "fixed_ratio"
