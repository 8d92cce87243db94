#!/usr/bin/env python3
"""Opens reports in headless Chromium, at laptop and phone widths, and checks their real layout.

    check_report.py ESTIMATE_CSV_PROGRAM    fit synthetic data with the program and check its reports
    check_report.py --page FILE ...         check HTML or SVG files for overlapping and clipped text

Exits with 0 if all is well, 1 if not, and 77 if there is no browser on PATH or in CHROMIUM.
"""

import argparse
import csv
import math
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

sys.dont_write_bytecode = True  # Keeps the source tree clean.

from chromium import LAPTOP, PHONE, Browser, find_browser  # noqa: E402

SKIPPED = 77
LAYOUT_SCRIPT = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")

AWKWARD_NAMES = [
    "<b>x</b>",
    'a,"b"',
    "A very long name of a place, with many words, that goes on and on",
    "東京都千代田区丸の内一丁目",
    "W" * 50,
    "Московская область",
    "القاهرة الكبرى",
    "=1+1",
]

# Each fault that the checks exist to find, by words of its message. If one goes unseen, a pass means nothing.
PLANTED_FAULTS = [
    "overlap", "clipped", "too small", "sideways", "loads the resource", "refers to the resource",
    "style sheet", "panels for", "no panel is named", "no curve", "no band", "no data", "axis label",
    "missing or empty", "table rows", "no seed", "well-formed",
]
BROKEN_PAGE = """<!DOCTYPE html><meta name="viewport" content="width=device-width">
<figure class="panel"><figcaption><b>A</b></figcaption><svg width="200" height="100">
<text x="10" y="20">first</text><text x="14" y="24">second</text><text x="180" y="50">past the edge</text>
<text x="10" y="80" font-size="5">tiny</text><path class="line" d=""/></svg></figure>
<div style="width:2000px">wide</div><img src="missing.png"><style>p{background:url(missing.png)}</style>"""


@dataclass(frozen=True)
class Case:
    groups: int
    regions: int
    skewed: bool
    flags: tuple[str, ...] = ()

    def names(self) -> list[str]:
        return (AWKWARD_NAMES + [f"Place {i}" for i in range(self.groups)])[:self.groups]


CASES = [Case(3, 0, False), Case(27, 5, False), Case(140, 7, True), Case(439, 7, True),
         Case(12, 3, True, ("--predictors", "age,kind", "--compare", "Place 0", "--quantiles", "0.5,0.95")),
         Case(9, 0, True, ("--discrete",))]


def write_data(case: Case, path: Path) -> None:
    generator = random.Random(case.groups)
    regions = ["North & <East>"] + [f"Region {i}" for i in range(1, case.regions)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow((["region"] if case.regions else []) + ["group", "value", "age", "kind"])
        for index, name in enumerate(case.names()):
            region = index % len(regions)
            centre = 0.2 * region + generator.gauss(0, 0.3)
            size = math.ceil(generator.lognormvariate(2.2, 1.1)) if case.regions else 4 + 40 * index
            for _ in range(size):
                score = generator.gauss(centre, 1)
                value = math.exp(score) if case.skewed else 500 + 50 * score
                cell = f"{value:.0f}" if "--discrete" in case.flags else f"{value:.6g}"
                predictors = [str(2 * index), AWKWARD_NAMES[index % 5]]
                writer.writerow(([regions[region]] if case.regions else []) + [name, cell] + predictors)


def make_report(program: str, case: Case, folder: Path) -> Path:
    data, out = folder / f"{case.groups}.csv", folder / f"{case.groups}-groups"
    write_data(case, data)
    out.mkdir()
    columns = "region,group" if case.regions else "group"
    command = [program, str(data), "--value", "value", "--group", columns, "--method", "laplace",
               "--out", str(out), *case.flags]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=300)
    if result.returncode != 0:
        sys.exit(f"{' '.join(command)} exited with {result.returncode}:\n{result.stderr}")
    return out / "report.html"


def find_faults(browser: Browser, page: Path, names: list[str] | None = None) -> list[str]:
    """With `names`, the page must also be a whole report on those groups."""
    faults = []
    # A standalone SVG has a fixed size, so one screen says all there is to say.
    for screen in [LAPTOP] if page.suffix == ".svg" else [LAPTOP, PHONE]:
        requests = browser.open(page, screen)
        found = [f"loads the resource {url}" for url in requests]
        found += browser.call_function(LAYOUT_SCRIPT, {"width": screen.width, "names": names})
        faults += [f"at {screen.width} px: {fault}" for fault in found]
    return faults


def unseen_faults(browser: Browser, folder: Path) -> list[str]:
    page = folder / "broken.html"
    page.write_text(BROKEN_PAGE, encoding="utf-8")
    picture = folder / "broken.svg"
    picture.write_text('<svg xmlns="http://www.w3.org/2000/svg"><text>a & b</text></svg>', encoding="utf-8")
    found = "\n".join(find_faults(browser, page, ["A", "B"]) + find_faults(browser, picture))
    return [f"the check for '{word}' did not fire" for word in PLANTED_FAULTS if word not in found]


def passes(subject: str, faults: list[str]) -> bool:
    print(f"{'FAIL' if faults else 'ok  '} {subject}", flush=True)
    for fault in faults[:20]:
        print("     " + fault.encode("ascii", "backslashreplace").decode())
    if len(faults) > 20:
        print(f"     and {len(faults) - 20} more")
    return not faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("program", nargs="?")
    source.add_argument("--page", nargs="+", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    for page in arguments.page or []:
        if not page.is_file():
            parser.error(f"{page} is not a file")
    executable = find_browser()
    if executable is None:
        print("skipped: no Chromium on PATH or in CHROMIUM")
        return SKIPPED
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with Browser(executable, folder / "profile") as browser:
            if arguments.page:
                results = [passes(str(page), find_faults(browser, page)) for page in arguments.page]
            else:
                results = [passes("planted faults are found", unseen_faults(browser, folder))]
                for case in CASES:
                    report = make_report(arguments.program, case, folder)
                    faults = find_faults(browser, report, case.names())
                    results.append(passes(f"{case.groups} groups", faults))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
