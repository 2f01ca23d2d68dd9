#!/bin/sh
# Builds a Linux wheel, repairs it with auditwheel, and uses it where no compiler is on the path.
# Usage: tools/test_wheel.sh [pytest's arguments]
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH

python3 -m venv "$work/builder"
python3 -m venv "$work/user"
(
    PATH=$work/builder/bin:$PATH
    pip install -q auditwheel build patchelf
    # This goes by way of the source archive, and so shows that the archive is whole.
    python -m build --outdir "$work/plain" >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
    auditwheel repair --wheel-dir "$work/repaired" "$work"/plain/*.whl
)

wheel=$(echo "$work"/repaired/*.whl)
[ $# -gt 0 ] || set -- tests/p1546/test_reference_sample.py tests/cli/test_check_command.py
(
    # Only what the new environment holds can be run from here on.
    PATH=$work/user/bin
    pip install -q --only-binary :all: "$wheel"
    borderfield --version
    borderfield check examples/cells.csv -o "$work/results.xlsx" -o "$work/report.html"
    pip install -q --only-binary :all: "${wheel}[test]"
    pytest "$@"
)
