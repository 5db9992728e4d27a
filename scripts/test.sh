#!/usr/bin/env bash
# Runs ruff, flake8-qgis, mypy and the tests. With arguments it runs only pytest, and passes them on.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/environment.sh
if (($# == 0)); then
    "$python" -m ruff check .
    "$python" -m ruff format --check .
    # These are the rules for what QGIS 4 and Qt 6 no longer have.
    "$python" -m flake8 --isolated --select QGS101,QGS102,QGS103,QGS104,QGS106,QGS107,QGS4 \
        __init__.py spvine_plugin.py processing_provider ui
    # mypy names a package after its folder, and the clone may be called anything.
    links=$(mktemp -d)
    trap 'rm -rf "$links"' EXIT
    ln -s "$PWD" "$links/spvine"
    (cd "$links" && "$python" -m mypy --config-file spvine/pyproject.toml --cache-dir "$tools/mypy" --package spvine)
    set -- --numprocesses 2 --dist loadfile tests
fi
"$python" -m pytest --config-file tests/pytest.ini "$@"
