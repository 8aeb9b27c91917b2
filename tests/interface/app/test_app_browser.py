"""The page as its user meets it, in Chromium."""

import re
from pathlib import Path

import pytest
from app_server import BROWSER, browser_tab, open_page, running_server

import rhofit

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")]
SOUNDING = rhofit.example("sounding")


@pytest.fixture(scope="module")
def server():
    with running_server() as started:
        yield started


@pytest.fixture(scope="module")
def tab():
    """One for all tests, since a new one takes seconds to compile Plotly."""
    with browser_tab() as opened:
        yield opened


@pytest.fixture
def page(tab, server):
    """It fails on any error in a script, and on any request that leaves the server."""
    faults, addresses = [], []
    listeners = {
        "pageerror": lambda x: faults.append(x),
        "request": lambda x: addresses.append(x.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page(tab, server)
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    for fit in server.get("fits").json["fits"]:
        server.post(f"fits/{fit['id']}/cancel")
    assert not faults
    assert not [x for x in addresses if not x.startswith(server.address)]


def choose(page, path):
    page.set_input_files("#upload", path)
    page.wait_for_selector("#sheet table")


def drop(page, name, text):
    files = """([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
    }"""
    page.dispatch_event("main", "drop", {"dataTransfer": page.evaluate_handle(files, [name, text])})
    page.wait_for_selector("#sheet table")


def fill(page, **options):
    for name, value in options.items():
        field = page.locator(f"#option-{name}")
        for fold in page.locator("details:not([open])", has=field).all():
            fold.locator("summary").click()
        is_list = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_list else field.fill)(value)


def fit(page, start=None):
    with page.expect_response(
        lambda x: x.request.method == "POST" and x.url.endswith("/fits")
    ) as x:
        start() if start else page.click("#fit")
    ending = page.wait_for_selector(f"#stage:has-text('Fit {x.value.json()['id'] + 1} ')")
    assert "is done" in ending.inner_text(), page.inner_text("#message")


def download(page, label, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    started.value.save_as(path := Path(folder, started.value.suggested_filename))
    return path


def downloaded_result(page, folder):
    """After checking that the figure shows, and that the report gives the page's answer."""
    assert page.locator("#answer img").evaluate("image => image.naturalWidth") > 500
    numbers = re.findall(r"\d[\d.]*\d", page.locator("#answer table").first.inner_text())
    report = download(page, "Report", folder).read_text(encoding="utf-8")
    assert numbers
    assert all(number in report for number in numbers)
    return rhofit.load(download(page, "Result", folder))


def options_of(result):
    (term,) = result.settings["terms"].values()
    return term["options"]


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def point(page, plot, index):
    return centre(page.locator(f"#{plot} .scatterlayer .point").nth(index))


def click_point(page, plot, index):
    """Plotly takes a click only on the point that it shows a label for."""
    page.mouse.move(*point(page, plot, index), steps=3)
    page.wait_for_selector(f"#{plot} .hovertext")
    page.mouse.click(*point(page, plot, index))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=8)
    page.mouse.up()


def wait_for_misfit_above(page, percent):
    page.wait_for_function(
        "(least) => parseFloat(document.getElementById('misfit').textContent.slice(7)) > least",
        arg=percent,
    )


def test_a_sounding_goes_from_file_to_report_and_its_result_reopens(page, tmp_path):
    choose(page, SOUNDING)
    assert page.input_value("#role-3") == "rhoa"
    assert page.input_value("#unit-4") == "%"

    def start():
        with page.expect_request(re.compile("/models/[01]$")):
            page.click("#fit")

    fit(page, start)
    assert page.inner_text("#answer .box").startswith("About 1")
    result = downloaded_result(page, tmp_path)
    assert result.parameters["rho2"]["lower"] < 25 < result.parameters["rho2"]["upper"]
    answer = page.inner_text("#answer .box")
    fit(page, lambda: page.set_input_files("#upload", tmp_path / "result.nc"))
    assert page.locator("#shown-fit option:checked").inner_text().endswith("result.nc")
    assert page.inner_text("#answer .box") == answer


def test_a_wires_spectrum_goes_from_file_to_report_within_a_dragged_band(page, tmp_path):
    choose(page, rhofit.example("wire-wet"))
    assert page.input_value("#model") == "wire-line"
    page.click("#fit")
    page.wait_for_selector("#message:has-text('Fill in “length”')")
    fill(page, length="50")
    (left, y), (right, _) = point(page, "data-plot", 2), point(page, "data-plot", 28)
    drag(page, (left - 4, y + 60), (right + 4, y + 60))
    page.wait_for_selector("#left-out:has-text('all below')")
    fit(page)
    result = downloaded_result(page, tmp_path)
    assert 13.3 < options_of(result)["min_frequency"] < 17.8
    assert result.parameters["capacitance"]["median"] == pytest.approx(80e-12, rel=0.1)
    page.click("#tab-adjust")
    page.fill("#value-capacitance", "1.6e-10")
    page.keyboard.press("Tab")
    wait_for_misfit_above(page, 20)


def test_a_ring_down_goes_from_file_to_report_within_a_dragged_window(page, tmp_path):
    choose(page, rhofit.example("loop"))
    assert page.input_value("#model") == "loop"
    wire = {"wire_radius": "0.0014", "wire_resistance": "0.0031", "height": "0.02"}
    fill(page, side="200", position="0.5", coupling="published", method="lsq", **wire)
    (left, y), (right, _) = point(page, "data-plot", 20), point(page, "data-plot", 800)
    drag(page, (left, y + 100), (right, y + 100))
    page.wait_for_selector("#left-out:has-text('all above')")
    fit(page)
    result = downloaded_result(page, tmp_path)
    assert options_of(result)["max_time"] == pytest.approx(70e-6, abs=1e-6)
    assert result.parameters["capacitance"]["best"] == pytest.approx(47e-12, rel=0.1)


def test_a_refused_sheet_is_mended_by_choosing_its_columns(page, tmp_path):
    rows = [row.split(",") for row in SOUNDING.read_text().splitlines()[2:]]
    lines = [f"{rhoa};{100 * float(mn2)};{ab2}" for ab2, mn2, rhoa, _ in rows]
    drop(page, "notebook.csv", "\n".join(["one;two;three", *lines]))
    assert page.inner_text("#reading-messages .bad").startswith("notebook.csv: ")
    assert page.locator("#sheet tbody tr").count() == len(rows)
    page.click("#fit")
    page.wait_for_selector("#message:has-text('cannot be read yet')")
    for change in (
        lambda: page.select_option("#role-1", "rhoa"),
        lambda: page.select_option("#role-2", "mn2"),
        lambda: page.select_option("#role-3", "ab2"),
        lambda: (page.fill("#unit-2", "cm"), page.keyboard.press("Enter")),
    ):
        table = page.query_selector("#sheet table")
        change()
        table.wait_for_element_state("hidden")
    assert page.locator("#reading-messages .bad").count() == 0
    assert page.locator("#data-plot .scatterlayer .point").count() == len(rows)
    fill(page, layers="3", method="lsq")
    fit(page)
    result = downloaded_result(page, tmp_path)
    assert options_of(result)["units"] == {"mn2": "cm"}
    assert result.parameters["rho2"]["best"] == pytest.approx(25, rel=0.2)


def test_a_message_leads_to_the_field_that_it_names(page):
    rows = (f"{i}e-6,{i % 7},{i % 5}" for i in range(50))
    drop(page, "scope.csv", "\n".join(["time (s),CH1 (A),CH2 (A)", *rows]))
    page.click("#reading-messages a:text-is('channel')")
    page.keyboard.type("CH2\n")
    page.wait_for_selector("#reading-messages .bad", state="detached")
    assert page.locator("#data-plot .scatterlayer .point").count() == 50


def test_a_clicked_point_is_left_out_and_the_fits_are_compared(page, tmp_path):
    drop(page, "spoilt.csv", SOUNDING.read_text().replace("3,0.5,161.9", "3,0.5,61.9"))
    fill(page, layers="3", method="lsq")
    fit(page)
    page.click("#tab-adjust")
    click_point(page, "curve-plot", 2)
    page.wait_for_selector("#left-out:has-text('row 5.')")
    page.click("#tab-data")
    assert not page.get_by_label("Use row 5", exact=True).is_checked()
    page.click("#use-all")
    page.wait_for_selector("#left-out", state="hidden")
    click_point(page, "data-plot", 2)
    page.wait_for_selector("#left-out:has-text('row 5.')")
    fit(page)
    assert options_of(downloaded_result(page, tmp_path))["exclude"] == [5]
    page.click("#tab-compare")
    cells = page.locator("#compare tr", has_text="Misfit").locator("td").all_inner_texts()
    before, after = (float(cell.removesuffix(" %")) for cell in cells[-2:])
    assert after < 3 < 10 < before


def test_the_curve_follows_a_dragged_layer_which_can_then_be_held(page, tmp_path):
    choose(page, SOUNDING)
    fill(page, method="lsq")
    fit(page)
    page.click("#tab-adjust")
    curve = page.locator("#curve-plot .overlay path")
    x, y = centre(page.locator("#boundary-1"))
    drawn, base = curve.get_attribute("d"), page.get_attribute("#boundary-2", "aria-valuenow")
    drag(page, (x, y), (x, y + 40))
    wait_for_misfit_above(page, 10)
    assert curve.get_attribute("d") != drawn
    assert centre(page.locator("#boundary-1"))[1] == pytest.approx(y + 40, abs=1)
    assert page.get_attribute("#boundary-2", "aria-valuenow") == base
    page.check("#hold-h1")
    thickness = float(page.input_value("#value-h1"))
    assert thickness > 4
    fit(page)
    assert downloaded_result(page, tmp_path).settings["fixed"] == {"h1": thickness}


def test_a_cancelled_fit_leaves_the_earlier_answer(page, server):
    choose(page, SOUNDING)
    fill(page, layers="2", method="lsq")
    fit(page)
    answer, worker = page.inner_text("#answer"), server.worker()
    page.select_option("#example", "loop-layers")
    page.wait_for_selector("#sheet th:has-text('current')")
    page.click("#fit")
    page.wait_for_selector("#progress")
    page.click("#cancel")
    page.wait_for_selector("#stage:has-text('was cancelled')")
    assert not worker.is_running()
    assert page.is_enabled("#fit")
    page.click("#tab-answer")
    assert page.inner_text("#answer") == answer


def test_names_and_cells_stay_text(page):
    markup = "<img src=x onerror=document.title=1><b>bold</b>"
    rows = SOUNDING.read_text().splitlines()[2:]
    lines = [f"{name},{row},{markup}" for name in (markup, "B") for row in rows]
    header = f"station,AB/2,MN/2,rhoa,error (%),{markup}"
    drop(page, "<b>name.csv", "\n".join([header, *lines]))
    assert markup in page.inner_text("#sheet thead")
    assert markup in page.inner_text("#sheet tbody")
    assert markup in page.locator("#station option").all_text_contents()
    fill(page, layers="2", method="lsq")
    fit(page)
    assert markup in page.inner_text("#answer table")
    assert page.locator("#answer img").count() == 2, "the section and the pseudosection"
    assert page.locator("b, img[src=x]").count() == 0
    assert page.title() == "rhofit"


def test_the_keyboard_is_enough_and_each_view_fits_the_screen(page, tmp_path):
    def tab_to(selector):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    tab_to("#upload")
    with page.expect_file_chooser() as dialogue:
        page.keyboard.press("Space")
    dialogue.value.set_files(SOUNDING)
    page.wait_for_selector("#sheet table")
    tab_to("#sheet tbody input")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Space")
    tab_to("#option-layers")
    page.keyboard.type("2")
    fit(page, lambda: page.keyboard.press("Enter"))
    tab_to("a[download='result.nc']")
    with page.expect_download() as started:
        page.keyboard.press("Enter")
    assert options_of(rhofit.load(started.value.path()))["exclude"] == [4]
    tab_to("#tab-data")
    overflows = """() => [document.documentElement, document.querySelector("main")].some(
        (x) => x.scrollWidth > 1280 || x.scrollHeight > 720)"""
    for view in ("answer", "adjust", "compare", "data", "answer", "adjust"):
        page.keyboard.press("ArrowRight")
        assert page.is_visible(f"#{view} .filled")
        assert not page.evaluate(overflows)
    tab_to("#resistivity-1")
    before = float(page.input_value("#value-rho1"))
    page.keyboard.press("ArrowRight")
    assert float(page.input_value("#value-rho1")) == pytest.approx(1.05 * before, rel=1e-3)
