"""Compiles the headers in awkward ways. Usage: headers_test.py COMPILER 'INCLUDE;DIRS' [unittest options]"""

import functools
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

INCLUDE = Path(__file__).parents[2] / "include"
COMPILER = [sys.argv.pop(1), "-std=c++20", *(f"-I{folder}" for folder in sys.argv.pop(1).split(";") if folder)]
HEADERS = sorted(path.relative_to(INCLUDE).as_posix() for path in INCLUDE.rglob("*.hpp"))


def including(names):
    return "".join(f"#include <{name}>\n" for name in names)


@functools.cache
def reaches_eigen(name):
    if name not in HEADERS:
        return name.startswith("Eigen/")
    return any(map(reaches_eigen, re.findall(r"^#include <(.*)>", (INCLUDE / name).read_text(), re.M)))


def compile_text(text, *flags):
    return subprocess.run([*COMPILER, *flags, "-x", "c++", "-"], input=text, capture_output=True, text=True)


class Headers(unittest.TestCase):
    def check(self, text, *flags):
        done = compile_text(text, *flags)
        self.assertEqual(done.returncode, 0, done.stderr)

    def check_alone(self, names):
        self.assertTrue(names)
        # Most of the time would go on parsing Eigen. It is precompiled, for only the headers that include it anyway.
        with tempfile.TemporaryDirectory() as folder:
            eigen = Path(folder, "eigen.hpp")
            eigen.write_text(including(["Eigen/Core"]))
            subprocess.run([*COMPILER, "-x", "c++-header", eigen, "-o", f"{eigen}.gch"], check=True)
            for name in names:
                self.check(including([name]), "-fsyntax-only", *(["-include", eigen] if reaches_eigen(name) else []))

    # In two halves, which ctest runs side by side.
    def test_even_ones_alone(self):
        self.check_alone(HEADERS[0::2])

    def test_odd_ones_alone(self):
        self.check_alone(HEADERS[1::2])

    def test_two_units(self):
        with tempfile.TemporaryDirectory() as folder:
            self.check(including(HEADERS), "-c", "-o", f"{folder}/first.o")
            self.check(including(HEADERS) + "int main() {}", f"{folder}/first.o", "-pthread", "-o", f"{folder}/both")

    def test_windows_macros(self):
        text = "".join((INCLUDE / name).read_text() for name in HEADERS)
        others = sorted(set(re.findall(r"^#include <((?!kindred/|io\.h).*)>", text, re.M)))
        macros = "#define min(a, b) broken\n#define max(a, b) broken\n#define near\n#define far\n#define small char\n"
        self.check(including(others) + macros + including(HEADERS), "-fsyntax-only")

    def test_fast_math(self):
        done = compile_text(including(["kindred/core/errors.hpp"]), "-ffast-math", "-fsyntax-only")
        self.assertIn("-fno-finite-math-only", done.stderr)


if __name__ == "__main__":
    unittest.main()
