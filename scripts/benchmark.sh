#!/usr/bin/env bash
# Runs a script of benchmarks/ by name, with the peers installed: benchmark.sh speed
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/environment.sh
scripts/install.sh r-cran-gstat r-cran-sp
"$python" -c 'import gstools, pykrige' 2>/dev/null ||
    "$python" -m pip install --quiet --constraint "$tools/constraints.txt" --requirement benchmarks/requirements.txt
links=$(mktemp -d)
trap 'rm -rf "$links"' EXIT
ln -s "$PWD" "$links/spvine"
PYTHONPATH=$links "$python" "benchmarks/${1:?name a benchmark, such as speed}.py" "${@:2}"
