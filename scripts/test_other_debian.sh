#!/usr/bin/env bash
# Runs the tests on another Debian release's QGIS, in a chroot. Needs root and 3 GB.
# Usage: test_other_debian.sh [bookworm|trixie|sid] [pytest's arguments]
# Bookworm has QGIS 3.22, trixie 3.40 and sid 3.44. The default is whichever of the first two this machine is not.
set -euo pipefail
cd "$(dirname "$0")/.."
source /etc/os-release
release=$([[ $VERSION_CODENAME == trixie ]] && echo bookworm || echo trixie)
if [[ ${1:-} =~ ^(bookworm|trixie|sid)$ ]]; then
    release=$1
    shift
fi
exec scripts/in_debian.sh "$release" scripts/test.sh "$@"
