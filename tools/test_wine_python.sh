#!/bin/sh
# Runs pytest in a Windows Python under Wine, with our modules from MinGW-w64 and the Windows
# wheels of all else. Usage: tools/test_wine_python.sh [pytest's arguments]
# It needs what test_wine.sh does, micromamba, and an active environment with the `build` group.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
python=$work/python packages=$work/python/Lib/site-packages
# Microsoft's own C runtime comes with that Python. Wine's lacks functions that NumPy calls.
export WINEPREFIX="$work/wine" WINEDEBUG=-all LC_ALL=C.UTF-8 \
    WINEDLLOVERRIDES=ucrtbase,msvcp140,vcruntime140,vcruntime140_1=n,b
trap 'wineserver --kill || true; rm -rf "$work"' EXIT
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

version=$(python -c 'import sys; print(*sys.version_info[:2], sep=".")')
CONDA_OVERRIDE_WIN=10 micromamba create -qy -p "$python" --platform win-64 -c conda-forge "python=$version"
python - >"$work/requirements.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for line in sum(project["optional-dependencies"].values(), [*project["dependencies"], "colorama"]):
    # pip would judge a condition after the semicolon by this system, and not by Windows.
    print("" if line.startswith("borderfield") else line.partition(";")[0])
END
pip install -q --platform win_amd64 --only-binary :all: --no-compile --upgrade --target "$packages" \
    -r "$work/requirements.txt"
# Wine 8 lacks the source of random bytes that python-calamine asks for, but has its older name.
echo 'int SystemFunction036(void*, unsigned); int ProcessPrng(void* to, unsigned n) { return SystemFunction036(to, n); }' |
    x86_64-w64-mingw32-gcc-posix -xc - -shared -o "$python/bcryptprimitives.dll"

cmake -S . -B "$work/build" --log-level=WARNING -DBORDERFIELD_PYTHON=ON -DBORDERFIELD_WERROR=ON \
    -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix \
    -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" -DPYBIND11_USE_CROSSCOMPILING=ON \
    -DPython_EXECUTABLE="$(command -v python)" -DPython_INCLUDE_DIR="$python/include" \
    -DPython_LIBRARY="$python/libs/python$(echo "$version" | tr -d .).lib" \
    -DPYTHON_MODULE_EXTENSION=.pyd -DPYTHON_MODULE_DEBUG_POSTFIX= -DPYTHON_IS_DEBUG=0
cmake --build "$work/build" --parallel "$(getconf _NPROCESSORS_ONLN)"
cp -r python/borderfield "$packages"
cmake --install "$work/build" --prefix "$packages"

wine winecfg -v win10 >/dev/null 2>&1
[ $# -gt 0 ] || set -- tests/test_platforms.py
# Python under Wine wants a pipe or a terminal for its output.
{ wine "$python/python.exe" -m pytest "$@" </dev/null 2>&1 && touch "$work/passed"; } | cat
[ -f "$work/passed" ]
