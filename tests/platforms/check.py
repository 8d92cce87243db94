"""Builds and runs smoke.cpp with libc++, for aarch64 under qemu, and with MinGW under Wine, on Debian.

Usage: check.py BUILD_FOLDER [JOBS]
"""

import csv
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
JOBS = int(sys.argv[2]) if len(sys.argv) > 2 else 1
FIT = HERE.parent / "storage" / "version1.fit"

# No build type is set: that is quickest, and it is when MinGW needs the flags that kindred's target gives it.
# The longest build comes first.
PLATFORMS = {
    "mingw": (["CXX_COMPILER=x86_64-w64-mingw32-g++-posix", "SYSTEM_NAME=Windows", "EXE_LINKER_FLAGS=-static"],
              ["smoke", "estimate_csv"], ["wine", BUILD / "mingw" / "smoke.exe"]),
    "aarch64": (["CXX_COMPILER=aarch64-linux-gnu-g++", "SYSTEM_NAME=Linux", "EXE_LINKER_FLAGS=-static"],
                ["smoke"], ["qemu-aarch64", BUILD / "aarch64" / "smoke"]),
    "libc++": (["CXX_COMPILER=clang++-19", "CXX_FLAGS=-stdlib=libc++"], ["smoke"], [BUILD / "libc++" / "smoke"]),
}
# Without these overrides, a new Wine folder asks to download a browser and .NET.
ENVIRONMENT = {**os.environ, "WINEPREFIX": str(BUILD / "wine"), "WINEDEBUG": "-all",
               "WINEDLLOVERRIDES": "mscoree,mshtml=", "LC_ALL": "C.UTF-8"}


def call(*command, data=b""):
    done = subprocess.run(command, cwd=BUILD, env=ENVIRONMENT, input=data, capture_output=True, timeout=1500)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")
    return done.stdout.decode()


def numbers_on(platform):
    settings, targets, program = PLATFORMS[platform]
    call("cmake", "-S", HERE, "-B", platform, *(f"-DCMAKE_{setting}" for setting in settings))
    call("cmake", "--build", platform, "--parallel", "1", "--target", *targets)
    return [float(word) for word in call(*program, FIT).split()]


def check_windows_command():
    """Text mode would end this input at the byte 26 in the second name, and a code page would lose the others."""
    names = ["\u6771\u4eac", "\u011a"]
    rows = "".join(f"{name},{10 + i * 0.37:.2f}\r\n" for name in names for i in range(9))
    call("wine", BUILD / "mingw" / "kindred" / "examples" / "estimate_csv.exe", "-", "--value", "\u5024", "--group",
         "g", "--out", "\u7d50\u679c", "--method", "laplace", "--accepted", "50", "--grid-points", "24", "--save",
         "\u7d50\u679c/\u03b1.fit", data=("g,\u5024\r\n" + rows).encode("utf-16"))
    with open(BUILD / "\u7d50\u679c" / "summary.csv", encoding="utf-8-sig", newline="") as file:
        found = [(row["group"], row["n"]) for row in csv.DictReader(file)]
    if found != [(name, "9") for name in names] or not (BUILD / "\u7d50\u679c" / "\u03b1.fit").stat().st_size:
        sys.exit(f"estimate_csv.exe found the groups {found}")


def main():
    BUILD.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(JOBS) as pool:
        results = dict(zip(PLATFORMS, pool.map(numbers_on, PLATFORMS)))
    expected = results["libc++"]
    for platform, numbers in results.items():
        agree = [math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-9) for a, b in zip(numbers, expected)]
        if not numbers or len(numbers) != len(expected) or not all(agree):
            sys.exit(f"{FIT.name} gives {numbers} with {platform}, but {expected} with libc++")
        print(f"{platform}: the fits are sound, and {len(numbers)} numbers of {FIT.name} agree")
    check_windows_command()
    print("mingw: estimate_csv takes binary standard input and Unicode arguments")


if __name__ == "__main__":
    main()
