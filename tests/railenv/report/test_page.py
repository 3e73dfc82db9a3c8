import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import railenv
from railenv import Group
from tests.test_fixtures import STORED

MARKUP = '<img src=x onerror="document.title=1"></title></svg>'
PROBE = """
<script>
async function probe(frame) {
  const page = frame.contentDocument, turn = page.querySelector("g.turn .target");
  turn.scrollIntoView({block: "center", inline: "center"});
  const middle = turn.getPointAtLength(turn.getTotalLength() / 2).matrixTransform(turn.getScreenCTM());
  page.elementFromPoint(middle.x, middle.y).dispatchEvent(new Event("pointerover", {bubbles: true}));
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    detail: page.getElementById("detail").textContent,
    images: page.images.length,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    headings: [...page.querySelectorAll("h2")].map((each) => each.textContent),
  };
}
onload = async () => {
  const found = await Promise.all([...document.querySelectorAll("iframe")].map(probe));
  document.body.textContent = JSON.stringify(found);
};
</script>
"""


@pytest.fixture
def awkward(run, tmp_path, half_hour):
    """A plan whose turning station is named in markup."""
    stations = [replace(each, name=MARKUP) if each.id in "BC" else each for each in half_hour.case.stations]
    case = replace(
        half_hour.case,
        name="=cmd()",
        stations=stations,
        notes=(MARKUP,),
        demand=(Group("A", "D", "8:00", 9),),
    )
    railenv.save_result(
        railenv.solve(railenv.Scenario(case, half_hour.blockages), "search"), tmp_path / "plan"
    )
    assert run("report", tmp_path / "plan").exit_code == 0
    return (tmp_path / "plan" / "report.html").read_text()


def test_names_stay_text_and_nothing_is_fetched(awkward):
    assert "<img" not in awkward and "&lt;img src=x" in awkward
    assert not re.search(r"https?:|href=|url\(", awkward)


@pytest.mark.skipif(
    not shutil.which("chromium") and not os.environ.get("NEEDS_CHROMIUM"), reason="no Chromium"
)
def test_in_a_browser_at_laptop_and_phone_widths(awkward, tmp_path):
    frames = (
        f'<iframe width="{width}" height="500" srcdoc="{html.escape(awkward)}"></iframe>'
        for width in (1280, 360)
    )
    (tmp_path / "frames.html").write_text(f'<meta charset="utf-8">{"".join(frames)}{PROBE}')
    quiet = "gpu", "quic", "background-networking", "component-update", "sync"
    command = ["chromium", "--headless", "--no-first-run", *(f"--disable-{each}" for each in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", (tmp_path / "frames.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    laptop, phone = json.loads(html.unescape(re.search(r"<body>(.*)</body>", page)[1]))
    assert laptop == phone and (phone["overflow"], phone["images"], phone["requests"]) == (0, 0, 0)
    assert f"turns onto L-west-0810 at {MARKUP}" in phone["detail"]
    assert phone["headings"][:4] == ["Trains", "Measures", "Platforms at the turning stations", "Passengers"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("replanned", "Changes to the previous plan"),
        ("seats", "Passenger cost"),
        ("metro", "Extra service 1"),
        ("routing", "A1"),
    ],
)
def test_every_kind_of_folder_has_a_report(run, tmp_path, name, text):
    run("report", shutil.copytree(STORED / name, tmp_path / name))
    assert text in (tmp_path / name / "report.html").read_text()


def test_a_comparison_shows_its_tables_and_curves(run, tmp_path):
    words = (
        "--scenarios",
        STORED / "scenarios.json",
        "--methods",
        "rule,wait",
        "--workers",
        1,
        "--wandb",
        "disabled",
    )
    run("compare", "tiny", *words, "--out", tmp_path)
    run("report", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "<td>wait</td>" in page and "data:image/png;base64,iVBOR" in page


def test_an_edited_plan_loses_its_status_and_an_invalid_one_is_refused(run, tmp_path):
    folder = shutil.copytree(STORED / "plan", tmp_path / "plan")
    *rows, last = (folder / "runs.csv").read_text().splitlines()
    cells = last.split(",")
    for seconds, outcome in (("01", "was edited"), (None, "is not valid")):
        cells[7] = cells[7][:-2] + seconds if seconds else "00:00:00"
        (folder / "runs.csv").write_text("\n".join([*rows, ",".join(cells)]))
        done = run("report", folder)
        assert outcome in done.stderr + (folder / "report.html").read_text()
