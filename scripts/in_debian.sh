#!/usr/bin/env bash
# Runs a command in a copy of this checkout, inside a chroot of a Debian release. Needs root.
# Usage: in_debian.sh RELEASE COMMAND [its arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
release=$1
shift
system=/var/tmp/spvine-$release
if [[ ! -x $system/usr/bin/apt-get ]]; then
    scripts/install.sh debootstrap
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    debootstrap --variant=minbase "$release" "$system" "$mirror"
fi
# The chroot reaches the package registries the way that this machine does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt /usr/local/share/ca-certificates; do
    [[ ! -e $file ]] || cp -rL --parents "$file" "$system"
done
# A mirror that is a snapshot is accepted only if this machine's own apt accepts it.
apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date >"$system/etc/apt/apt.conf.d/90host"
rm -rf "$system/spvine"
mkdir "$system/spvine"
git ls-files -z --cached --others --exclude-standard | tar --null --files-from - --ignore-failed-read -c | tar -x -C "$system/spvine"
# The mounts live in a namespace of their own, so they end with the run.
unshare --mount bash -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" env --chdir /spvine "$@"' "$system" "$@"
