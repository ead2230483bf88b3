#!/usr/bin/env bash
# Makes the last commit's source archive, and from it the Debian packages, in build/meson-dist/.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

install_missing git xz-utils build-essential debhelper fakeroot
configure build
meson dist -C build --no-tests --allow-dirty >/dev/null
version=$(dpkg-parsechangelog -S Version) work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# This fails if debian/changelog and meson.build disagree on the version.
tar -C "$work" -xf "build/meson-dist/alphanic-$version.tar.xz"
(cd "$work/alphanic-$version" && dpkg-buildpackage --build=binary --no-sign) >"$work/log" 2>&1 ||
    { tail -n 40 "$work/log" >&2 && exit 1; }
rm -f "$work"/*-dbgsym_*
mv "$work"/*.deb build/meson-dist/
ls build/meson-dist/*"$version"*.{xz,deb}
