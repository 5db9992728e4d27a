#!/usr/bin/env bash
# Maps Meuse zinc through qgis_process, into the given folder or output/.
set -euo pipefail
output=$(realpath -m "${1:-output}")
cd -P "$(dirname "$0")/.."
scripts/install.sh qgis python3-qgis python3-gdal python3-scipy python3-matplotlib fonts-dejavu-core
scripts/qgis_process.sh run spvine:quickmap --INPUT=examples/meuse.geojson --FIELD=zinc --MASK=examples/meuse_area.geojson \
    --THRESHOLDS=500 --OUTPUT="$output/zinc.tif" --REPORT="$output/zinc.html" --OUTPUT_MODEL="$output/zinc.json"
/usr/bin/python3 scripts/draw_map.py "$output/zinc.tif" "$output/zinc.png" mean q95-q05 p_gt_500
echo "The map is $output/zinc.tif, its picture zinc.png and the report zinc.html."
