#!/usr/bin/env bash
# Runs a script of benchmarks/ by name, with R's gstat installed: benchmark.sh speed survey.csv
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/environment.sh
scripts/install.sh r-cran-gstat r-cran-sp
links=$(mktemp -d)
trap 'rm -rf "$links"' EXIT
ln -s "$PWD" "$links/spvine"
PYTHONPATH=$links "$python" "benchmarks/${1:?name a benchmark, such as speed}.py" "${@:2}"
