# Sourced by test.sh and benchmark.sh. Installs what is missing, and sets $python to QGIS's Python with the tools.
scripts/install.sh qgis python3-qgis python3-gdal python3-scipy python3-matplotlib python3-geopandas python3-rasterio \
    python3-venv fonts-dejavu-core git xvfb xauth
tools=${XDG_CACHE_HOME:-$HOME/.cache}/spvine/qgis-$(cat tests/requirements.txt /etc/debian_version | md5sum | cut -c1-8)
python=$tools/bin/python
if [[ ! -e $tools/ready ]]; then
    /usr/bin/python3 -m venv --clear --system-site-packages "$tools"
    # QGIS and GDAL are built against the system's numpy and tested with its scipy, so pip must not bring others.
    /usr/bin/python3 -c 'import numpy, scipy; print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' >"$tools/constraints.txt"
    "$python" -m pip install --quiet --no-compile --constraint "$tools/constraints.txt" \
        --requirement tests/requirements.txt
    # Debian's pyproj looks for its data under the running Python's prefix.
    mkdir -p "$tools/share" && ln -s /usr/share/proj "$tools/share/proj"
    touch "$tools/ready"
fi
