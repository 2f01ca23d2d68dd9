#!/bin/sh
# Builds with Clang and libc++, as macOS does, and runs the C++ tests and then pytest.
# Usage: tools/test_clang.sh [pytest's arguments]; the whole suite by default.
# On Debian or Ubuntu: apt install clang libc++-dev libc++abi-dev
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH

python3 -m venv "$work/venv"
PATH=$work/venv/bin:$PATH
pip install -q "pip>=25.1"
pip install -q --group build
CC=clang CXX=clang++ CXXFLAGS=-stdlib=libc++ pip install -q --no-build-isolation ".[test]" \
    -Cbuild-dir="$work/build" -Ccmake.define.BORDERFIELD_TESTS=ON -Ccmake.define.BORDERFIELD_WERROR=ON
ctest --test-dir "$work/build" --output-on-failure --no-tests=error
[ $# -gt 0 ] || set -- -n auto
pytest "$@"
