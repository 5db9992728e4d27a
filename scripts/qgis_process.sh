#!/usr/bin/env bash
# qgis_process with this checkout as its plugin, in a throwaway profile and without a screen.
set -euo pipefail
root=$(cd -P "$(dirname "$0")/.." && pwd)
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
mkdir -p "$home/plugins" "$home/profiles/default/QGIS"
ln -s "$root" "$home/plugins/spvine"
printf '[PythonPlugins]\nspvine=true\n' >"$home/profiles/default/QGIS/QGIS3.ini"
export QT_QPA_PLATFORM=offscreen QGIS_PLUGINPATH=$home/plugins QGIS_CUSTOM_CONFIG_PATH=$home XDG_RUNTIME_DIR=$home
# QGIS embeds the system's Python, and Debian 12's wrapper passes an option that its own binary rejects.
export PATH=/usr/bin:$PATH
"$(command -v qgis_process.bin || command -v qgis_process)" "$@"
