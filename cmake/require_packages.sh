# shellcheck shell=bash
# Sourced by examples/run, tests/run and .ci/run. Everything here writes to standard error.

# Whether what a Debian package provides is already here, from that package or from anywhere else.
is_present() {
  case $1 in
    g++) command -v "${CXX:-c++}" ;;
    ninja-build) command -v ninja ;;
    cmake | git | make | python3) command -v "$1" ;;
    *) dpkg-query -W -f '${Status}' "$1" | grep 'ok installed' ;;
  esac >/dev/null 2>&1
}

# Installs the missing packages on Debian and Ubuntu. Elsewhere, CMake looks for the libraries and names any
# that it cannot find.
require_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    is_present "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ! command -v apt-get >/dev/null; then
    is_present cmake && is_present g++ && return 0
    echo "Please install CMake 3.21, a C++20 compiler, Eigen 3.4, Boost's headers, CLI11, Catch2 and NumPy." >&2
    return 1
  fi
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]} with apt-get." >&2
  if ((EUID == 0)) || command -v sudo >/dev/null; then
    # One unreachable source fails the update, though the others may serve.
    "${as_root[@]}" apt-get update -qq </dev/null >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
      "${missing[@]}" </dev/null >&2 && return 0
  fi
  echo "Could not install them. As root, run: apt-get install ${missing[*]}" >&2
  echo "Going on with what is here." >&2
}

# A compiler takes up to 2.5 GB on these sources, so memory can be the limit.
build_jobs() {
  local cores by_memory
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)
  by_memory=$(awk '/^MemAvailable/ { print int($2 / 2500000) }' /proc/meminfo 2>/dev/null || true)
  by_memory=${by_memory:-$cores}
  echo $((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))
}

# Make waits for a library before it starts on the programs that link it, and so leaves cores idle. This has no
# effect on a build folder that already exists.
prefer_ninja() {
  if [[ -z ${CMAKE_GENERATOR:-} ]] && is_present ninja-build; then export CMAKE_GENERATOR=Ninja; fi
}
