#!/bin/sh
# Cross-compiles the C++ for Windows with MinGW-w64, and runs its tests and the C example under Wine.
# On Debian or Ubuntu: apt install g++-mingw-w64-x86-64-posix wine wine64
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
export WINEPREFIX="$work/wine" WINEDEBUG=-all LC_ALL=C.UTF-8
trap 'wineserver --kill || true; rm -rf "$work"' EXIT

build() {
    source=$1 folder=$work/$2
    shift 2
    cmake -S "$source" -B "$folder" --log-level=WARNING \
        -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CROSSCOMPILING_EMULATOR=wine \
        -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix \
        -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix "$@"
    cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)"
}

build "$root" library -DBORDERFIELD_TESTS=ON -DBORDERFIELD_WERROR=ON
wineboot --init >/dev/null 2>&1
ctest --test-dir "$work/library" --output-on-failure --no-tests=error

cmake --install "$work/library" --prefix "$work/prefix" >/dev/null
build "$root/examples/c" example -DCMAKE_PREFIX_PATH="$work/prefix" -DCMAKE_C_FLAGS="-Wall -Wextra -Werror"
WINEPATH=$work/prefix/bin wine "$work/example/ridge.exe"
