"""Every listing in the manual is part of a file that the tests build, and every link leads somewhere."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILT = [*(ROOT / "examples").rglob("*.?pp"), *(ROOT / "tests" / "packaging" / "consumer").iterdir()]


def words(text):
    return " ".join(text.split())


class Docs(unittest.TestCase):
    def test_listings_are_built(self):
        sources = [words(path.read_text()) for path in BUILT]
        listings = [listing for page in PAGES
                    for listing in re.findall(r"```(?:cpp|cmake)\n(.*?)```", page.read_text(), re.S)]
        self.assertTrue(listings)
        for listing in listings:
            self.assertTrue(any(words(listing) in source for source in sources), listing)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
            for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
                path = page.parent / target if target else page
                self.assertTrue(path.exists(), f"{page.name}: {target}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", re.sub("[`']", "", path.read_text()).lower(), re.M)
                    self.assertIn(anchor, [heading.replace(" ", "-") for heading in headings])


if __name__ == "__main__":
    unittest.main()
