#!/usr/bin/env bash
# Runs ruff, flake8-qgis, mypy and the tests. With arguments it runs only pytest, and passes them on.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/environment.sh
# The tests start dozens of processes, each of which would otherwise compile the package again.
unset PYTHONDONTWRITEBYTECODE
if (($# > 0)); then
    exec "$python" -m pytest --config-file tests/pytest.ini "$@"
fi

check_source() {
    "$python" -m ruff check .
    "$python" -m ruff format --check .
    # These are the rules for what QGIS 4 and Qt 6 no longer have.
    "$python" -m flake8 --isolated --select QGS101,QGS102,QGS103,QGS104,QGS106,QGS107,QGS4 \
        __init__.py spvine_plugin.py processing_provider ui
    # mypy names a package after its folder, and the clone may be called anything.
    ln -s "$PWD" "$scratch/spvine"
    cd "$scratch"
    "$python" -m mypy --config-file spvine/pyproject.toml --cache-dir "$tools/mypy" --package spvine
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
check_source >"$scratch/checks.log" 2>&1 &
checks=$!
status=0
"$python" -m pytest --config-file tests/pytest.ini --numprocesses 2 --dist loadfile --no-loadscope-reorder tests || status=$?
wait "$checks" || status=$?
cat "$scratch/checks.log"
exit "$status"
