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
        # kindred's own programs link the whole of kindred::compiled. These keep only the part that they call.
        for unit in (self.source / "cmake" / "compiled").iterdir():
            unit.unlink()
        (self.source / "cmake" / "compiled" / "ranks.cpp").write_text(
            "#define KINDRED_COMPILING_COMPONENTS\n#include <kindred/posterior/ranks.hpp>\n")

    def call(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def configure_kindred(self):
        self.call(CMAKE, "-S", "source", "-B", "source/build", COMPILER, "-DKINDRED_BUILD_EXAMPLES=OFF",
                  "-DKINDRED_NATIVE=ON")

    def configure(self, project, *settings):
        self.call(CMAKE, "-S", ROOT / "tests" / "packaging" / project, "-B", project, COMPILER, *settings,
                  "-DCMAKE_BUILD_TYPE=", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")

    def build_and_run(self, project, *programs):
        self.call(CMAKE, "--build", project, "--parallel", "1", "--target", *programs)
        for program in programs:
            self.call(f"{project}/{program}")

    def commands(self):
        return (self.folder / "consumer" / "compile_commands.json").read_text()

    def consume(self, *settings, programs=("app", "compiled_app")):
        self.configure("consumer", *settings)
        self.build_and_run("consumer", *programs)
        self.assertNotRegex(self.commands(), "-march|-DEIGEN_| -W")

    def test_moved_prefix(self):
        self.configure_kindred()
        self.call(CMAKE, "--install", "source/build", "--prefix", "first")
        shutil.rmtree(self.source)
        self.consume(f"-DCMAKE_PREFIX_PATH={(self.folder / 'first').rename(self.folder / 'second')}",
                     "-DCMAKE_CXX_FLAGS=-DFULL_FIT", programs=["app"])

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
                     f"-DCMAKE_CXX_STANDARD_INCLUDE_DIRECTORIES={'' if INCLUDES == '/usr/include' else INCLUDES}",
                     programs=["app"])
        self.assertIn("-DFROM_math -DFROM_random", self.commands())

    def test_fetch_content(self):
        git = ["git", "-C", "source", "-c", "user.name=test", "-c", "user.email=test", "-c", "commit.gpgsign=false"]
        for arguments in ["init -b main", "add .", "commit --no-verify -m test"]:
            self.call(*git, *arguments.split())
        self.consume(f"-DKINDRED_URL={self.source.as_uri()}")

    def test_exported_library(self):
        self.configure("consumer", f"-DKINDRED_FOLDER={self.source}", "-DKINDRED_INSTALL=ON")
        self.call(CMAKE, "--build", "consumer", "--target", "works")
        self.call(CMAKE, "--install", "consumer", "--prefix", "prefix")
        shutil.rmtree(self.source)
        shutil.rmtree(self.folder / "consumer")
        self.configure("downstream", f"-DCMAKE_PREFIX_PATH={self.folder / 'prefix'}")
        self.build_and_run("downstream", "app")

    def test_sanitized_application(self):
        self.consume(f"-DKINDRED_FOLDER={self.source}", programs=["sanitized_app", "compiled_app"])

        # Linked by hand with the plain library, it works or says why it cannot. It never frees a bad address.
        objects = (self.folder / "consumer" / "CMakeFiles" / "sanitized_app.dir").glob("*.o")
        self.call(COMPILER.partition("=")[2], *objects, "consumer/kindred/libkindred_compiled.a", "-pthread",
                  "-fsanitize=address", "-o", "mixed")
        mixed = subprocess.run(self.folder / "mixed", capture_output=True, text=True)
        if mixed.returncode != 0:
            self.assertRegex(mixed.stderr, "^kindred: .* sanitizers")


if __name__ == "__main__":
    unittest.main()
