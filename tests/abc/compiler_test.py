"""What the compiler makes of mistakes and of odd flags. Usage: compiler_test.py COMPILER 'INCLUDE;DIRS' [options]"""

import platform
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

COMPILER = [sys.argv.pop(1), "-std=c++20", *(f"-I{folder}" for folder in sys.argv.pop(1).split(";") if folder)]

MISTAKES = {
    "abc_density_estimate(42)": "groups must be",
    "density_estimate(std::vector<double>{1, 2})": "groups must be",
    "laplace_density_estimate(std::vector<std::vector<std::string>>())": "groups must be",
    "abc_density_estimate(groups, {}, {}, std::list<double>{0, 1})": "a grid must be",
    "laplace_density_estimate(groups, {}, {}, 100)": "a grid must be",
    "published().with_sampler(42)": "a sampler must be",
    "published().with_summary(42)": "a summary must be",
    "published().with_distance(42).with_weight(EqualWeights())": "a distance must be",
    "published().with_weight(42)": "a weight must be",
    "published().with_regressors(42)": "regressors must be",
    "published().with_adjustment(42)": "an adjustment must be",
    "abc_density_estimate(groups, published().with_summary(ProjectedSummary()))": "PaperDivergence and Concurrent",
    "abc_density_estimate(groups, published().with_weight(WrongPrepare()))": "a stage's prepare must",
}

PRELUDE = """
#include <kindred/kindred.hpp>
#include <list>
using namespace kindred;
const std::vector<std::vector<double>> groups;
struct WrongPrepare : Epanechnikov { void prepare(int); };
"""

# Passes through both users of SIMD packs, and products of matrices.
PROBE = """
#include <kindred/prior/low_rank.hpp>
#include <kindred/summary/kde_summary.hpp>
#include <kindred/summary/projected_summary.hpp>
using namespace kindred;
double NAME() {
  const Grid grid = Grid::regular(0, 1, 50);
  const Matrix<double> factor = LowRankFactor<>(SquaredExponential(), grid)(5, 1e-8);
  const StageContext context{grid, Hierarchy(2), {3, 2, 5}, Vector<double>::Zero(50), 8,
                             [&](std::size_t) -> Matrix<double> { return factor * factor.transpose(); }};
  Matrix<float> kdes, tilts;
  const auto run = [&](auto summary, Matrix<float>& result) {
    summary.prepare(context);
    summary({{{0.1, 0.2, 0.4}}, {{0.5, 0.9}}}, result);
  };
  run(KdeSummary(), kdes);
  run(ProjectedSummary(), tilts);
  return kdes(7, 0) + tilts.cwiseAbs().sum();
}
"""


def compile_text(text, *flags):
    return subprocess.run([*COMPILER, *flags, "-x", "c++", "-"], input=text, capture_output=True, text=True)


class Compiler(unittest.TestCase):
    def test_mistakes(self):
        calls = "".join(f"(void){call};\n" for call in MISTAKES)
        done = compile_text(f"{PRELUDE}void mistakes() {{\n{calls}}}", "-fsyntax-only", "-DKINDRED_COMPILED")
        errors = [line for line in done.stderr.splitlines() if " error: " in line]
        for sentence in MISTAKES.values():
            self.assertEqual(sum(f"kindred: {sentence}" in line for line in errors),
                             list(MISTAKES.values()).count(sentence), f"{sentence}\n{done.stderr}")
        self.assertEqual(len(errors), len(MISTAKES), done.stderr)

    def test_flags_of_msvc_fast_math(self):
        done = compile_text("#include <kindred/core/errors.hpp>", "-D_M_FP_FAST", "-fsyntax-only")
        self.assertIn("/fp:fast", done.stderr)

    def test_flags_that_change_eigen(self):
        with tempfile.TemporaryDirectory() as folder:
            def unit(name, text, *flags):
                path = str(Path(folder, name + ".o"))
                done = compile_text(text, f"-DNAME={name}", "-DEIGEN_MAX_ALIGN_BYTES=64", "-c", "-o", path, *flags)
                self.assertEqual(done.returncode, 0, done.stderr)
                return path

            def run(names, *units):
                calls = "".join(f'double {name}(); std::printf("%.3f ", {name}());' for name in names)
                program = str(Path(folder, "program"))
                done = compile_text(f"#include <cstdio>\nint main() {{ {calls} }}", *units, "-o", program)
                self.assertEqual(done.returncode, 0, done.stderr)
                return subprocess.run([program], capture_output=True, text=True)

            plain = unit("plain", PROBE)
            expected = run(["plain"], plain).stdout
            self.assertTrue(expected)
            self.assertEqual(run(["rows"], unit("rows", PROBE, "-DEIGEN_DEFAULT_TO_ROW_MAJOR")).stdout, expected)
            if platform.machine() == "x86_64":
                native = unit("native", PROBE, "-march=native")
                for units in [(plain, native), (native, plain)]:
                    self.assertEqual(run(["plain", "native"], *units).stdout, 2 * expected)

            unaligned = unit("unaligned", "#include <kindred/core/matrix.hpp>", "-UEIGEN_MAX_ALIGN_BYTES")
            mixed = run(["plain"], plain, unaligned)
            self.assertNotEqual(mixed.returncode, 0)
            self.assertIn("-DEIGEN_MAX_ALIGN_BYTES=64", mixed.stderr)


if __name__ == "__main__":
    unittest.main()
