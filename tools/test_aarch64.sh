#!/bin/sh
# Cross-compiles the kernel for 64-bit ARM, and runs its tests under qemu-user.
# On Debian or Ubuntu: apt install g++-aarch64-linux-gnu qemu-user
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cmake -S "$root" -B "$work" -DBORDERFIELD_TESTS=ON -DBORDERFIELD_WERROR=ON \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu"
cmake --build "$work" --target test_kernel test_reference --parallel "$(getconf _NPROCESSORS_ONLN)"
ctest --test-dir "$work" --verbose -R 'test_(kernel|reference)'
