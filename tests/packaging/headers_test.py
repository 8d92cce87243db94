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
# mpi.hpp needs MPI, and has its own test.
HEADERS = sorted({path.relative_to(INCLUDE).as_posix() for path in INCLUDE.rglob("*.hpp")} - {"kindred/mpi.hpp"})


def including(names):
    return "".join(f"#include <{name}>\n" for name in names)


@functools.cache
def reached(name):
    """The header, and all that it brings in."""
    inner = re.findall(r"^#include <(.*)>", (INCLUDE / name).read_text(), re.M) if name in HEADERS else []
    return frozenset([name]).union(*map(reached, inner))


def reaches_eigen(name):
    return any(other.startswith("Eigen/") for other in reached(name))


def chains():
    """Splits the headers into as few lists as it can, in which each header reaches all those before it.

    A header then sees nothing that it would not see alone, so one compilation checks a whole list.
    """
    outer = {}  # A largest matching of headers to those that reach them, by augmenting paths.

    def give_inner(name, tried):
        for inner in sorted(reached(name).intersection(HEADERS) - {name}):
            if inner not in tried and reaches_eigen(inner) == reaches_eigen(name):
                tried.add(inner)
                if inner not in outer or give_inner(outer[inner], tried):
                    outer[inner] = name
                    return True
        return False

    def chain_from(name):
        return [name, *(chain_from(outer[name]) if name in outer else [])]

    innermost = [name for name in HEADERS if not give_inner(name, set())]
    return sorted(map(chain_from, innermost), key=lambda chain: len(reached(chain[-1])))


def compile_text(text, *flags):
    return subprocess.run([*COMPILER, *flags, "-x", "c++", "-"], input=text, capture_output=True, text=True)


class Headers(unittest.TestCase):
    def check(self, text, *flags):
        done = compile_text(text, *flags)
        self.assertEqual(done.returncode, 0, done.stderr)

    def check_alone(self, some_chains):
        self.assertTrue(some_chains)
        # Most of the time would go on parsing Eigen. It is precompiled, for only the headers that include it anyway.
        with tempfile.TemporaryDirectory() as folder:
            eigen = Path(folder, "eigen.hpp")
            eigen.write_text(including(["Eigen/Core"]))
            subprocess.run([*COMPILER, "-x", "c++-header", eigen, "-o", f"{eigen}.gch"], check=True)
            for chain in some_chains:
                flags = ["-include", eigen] if reaches_eigen(chain[0]) else []
                # A header that reads the same either way is checked the quicker way.
                if not any("KINDRED_" in (INCLUDE / name).read_text() for name in chain):
                    flags.append("-DKINDRED_COMPILED")
                self.check(including(chain), "-fsyntax-only", *flags)

    # In two halves, which ctest runs side by side.
    def test_even_ones_alone(self):
        self.assertEqual(sorted(sum(chains(), [])), HEADERS)
        self.check_alone(chains()[0::2])

    def test_odd_ones_alone(self):
        self.check_alone(chains()[1::2])

    def test_two_units_with_windows_macros(self):
        text = "".join((INCLUDE / name).read_text() for name in HEADERS)
        others = sorted(set(re.findall(r"^#include <((?!kindred/|io\.h|share\.h).*)>", text, re.M)))
        macros = "#define min(a, b) broken\n#define max(a, b) broken\n#define near\n#define far\n#define small char\n"
        # Linking one object twice finds a definition that is not inline, as two units would.
        with tempfile.TemporaryDirectory() as folder:
            unit = f"{folder}/unit.o"
            self.check(including(others) + macros + including(HEADERS), "-c", "-o", unit)
            self.check("int main() {}", unit, unit, "-pthread", "-o", f"{folder}/both")

    def test_compiled_library(self):
        units = INCLUDE.parent / "cmake" / "compiled"

        def seen_by(unit):
            done = subprocess.run([*COMPILER, "-DKINDRED_COMPILED", "-M", unit], capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stderr)
            return {name for name in HEADERS if f"/{name}" in done.stdout}

        guarded = {name for name in HEADERS if "\n#if KINDRED_DEFINITIONS" in (INCLUDE / name).read_text()}
        self.assertEqual(guarded - seen_by(units / "components.cpp"), set(), "these bodies would have no copy")
        for unit in ["components.cpp", "estimators.cpp", "simulations.cpp"]:
            self.assertEqual([name for name in seen_by(units / unit) if name.startswith("kindred/io")], [], unit)
        user = seen_by(INCLUDE.parent / "examples" / "quick_start.cpp")
        self.assertEqual([name for name in user if re.match(r"kindred/(model/|laplace/|abc/pipeline)", name)], [])

    def test_fast_math(self):
        done = compile_text(including(["kindred/core/errors.hpp"]), "-ffast-math", "-fsyntax-only")
        self.assertIn("-fno-finite-math-only", done.stderr)


if __name__ == "__main__":
    unittest.main()
