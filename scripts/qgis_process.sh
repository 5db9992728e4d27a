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
program=$(command -v qgis_process)
# QGIS embeds the Python that lies beside it, and Debian 12's wrapper passes an option that its own binary rejects.
PATH=$(dirname "$program"):$PATH
[[ ! -x $program.bin ]] || program=$program.bin
"$program" "$@"
