"""Builds and runs a separate project against kindred.

Usage: consumer_test.py CMAKE COMPILER 'BOOST;INCLUDE;DIRS' [unittest options]
"""

import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).parents[2]
CMAKE = sys.argv.pop(1)
COMPILER = f"-DCMAKE_CXX_COMPILER={sys.argv.pop(1)}"
INCLUDES = sys.argv.pop(1)


class Consumer(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="with space ")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.source = self.folder / "source"
        for name in ["include", "cmake"]:
            shutil.copytree(ROOT / name, self.source / name)
        for name in ["CMakeLists.txt", "LICENSE"]:
            shutil.copy(ROOT / name, self.source)

    def call(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def configure_kindred(self):
        self.call(CMAKE, "-S", "source", "-B", "source/build", COMPILER, "-DKINDRED_BUILD_EXAMPLES=OFF",
                  "-DKINDRED_NATIVE=ON")

    def consume(self, *settings, full=False):
        """A whole fit takes long to compile, so the other cases only use each dependency."""
        self.call(CMAKE, "-S", ROOT / "tests" / "packaging" / "consumer", "-B", "app", COMPILER, *settings,
                  f"-DCMAKE_CXX_FLAGS={'-DFULL_FIT' if full else ''}",
                  "-DCMAKE_BUILD_TYPE=", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
        self.call(CMAKE, "--build", "app")
        self.call("app/app")
        self.assertNotRegex((self.folder / "app" / "compile_commands.json").read_text(), "-march|-DEIGEN_| -W")

    def test_moved_prefix(self):
        self.configure_kindred()
        self.call(CMAKE, "--install", "source/build", "--prefix", "first")
        shutil.rmtree(self.source)
        self.consume(f"-DCMAKE_PREFIX_PATH={(self.folder / 'first').rename(self.folder / 'second')}", full=True)

    def test_cpack_archive(self):
        self.configure_kindred()
        self.call(Path(CMAKE).with_name("cpack"), "--config", "source/build/CPackConfig.cmake")
        shutil.rmtree(self.source)
        archive, = self.folder.glob("kindred-*.tar.gz")
        self.call(CMAKE, "-E", "tar", "xf", archive)
        self.consume(f"-DCMAKE_PREFIX_PATH={str(archive).removesuffix('.tar.gz')}")

    def test_add_subdirectory(self):
        self.consume(f"-DKINDRED_FOLDER={self.source}")

    def test_modular_boost(self):
        parent = self.folder / "boost.cmake"
        parent.write_text("".join(
            f"add_library(Boost::{name} INTERFACE IMPORTED GLOBAL)\n"
            f"target_compile_definitions(Boost::{name} INTERFACE FROM_{name})\n" for name in ["math", "random"]))
        self.consume(f"-DKINDRED_FOLDER={self.source}", f"-DCMAKE_PROJECT_app_INCLUDE={parent}",
                     f"-DCMAKE_CXX_STANDARD_INCLUDE_DIRECTORIES={'' if INCLUDES == '/usr/include' else INCLUDES}")
        self.assertIn("-DFROM_math -DFROM_random", (self.folder / "app" / "compile_commands.json").read_text())

    def test_fetch_content(self):
        git = ["git", "-C", "source", "-c", "user.name=test", "-c", "user.email=test", "-c", "commit.gpgsign=false"]
        for arguments in ["init -b main", "add .", "commit --no-verify -m test"]:
            self.call(*git, *arguments.split())
        self.consume(f"-DKINDRED_URL={self.source.as_uri()}")


if __name__ == "__main__":
    unittest.main()
