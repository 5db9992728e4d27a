#!/usr/bin/env bash
# Runs the core's and the API's tests on Python 3.9, with the oldest libraries that pyproject.toml allows.
# Usage: test_oldest_python.sh [--quick | pytest's arguments]
# With --quick it runs CI's selection, and nothing where there is no Python 3.9.
set -euo pipefail
cd "$(dirname "$0")/.."
oldest=
for candidate in "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.9.*/bin/python python3.9; do
    # pyenv puts a python3.9 on the PATH that runs only while that version is selected.
    if "$candidate" -c '' 2>/dev/null; then
        oldest=$candidate
    fi
done
if [[ -z $oldest ]]; then
    echo "Not tested on Python 3.9: there is none on the PATH or in pyenv."
    [[ ${1:-} == --quick ]] && exit 0 || exit 1
fi
tools=${XDG_CACHE_HOME:-$HOME/.cache}/spvine/oldest-$(md5sum <tests/requirements-oldest.txt | cut -c1-8)
if [[ ! -e $tools/ready ]]; then
    "$oldest" -m venv --clear "$tools"
    "$tools/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile --only-binary :all: \
        --requirement tests/requirements-oldest.txt
    touch "$tools/ready"
fi
source scripts/tests_without_qgis.sh
"$tools/bin/python" -m pytest "${arguments[@]}"
