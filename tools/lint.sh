#!/usr/bin/env bash
# Runs the named static checks, or all of them.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

check_format() {
    install_missing clang-format
    c_files | xargs clang-format --dry-run --Werror
}

check_tidy() {
    install_missing clang-tidy
    configure build-tidy -Dtests=enabled -Db_lto=false
    compile build-tidy build.ninja # brings the list of files up to date
    # The stand-ins for DPDK and MPI are not part of this build; check_types compiles them.
    c_files | grep '\.c$' | grep -v _absent |
        xargs -P "$(nproc)" -n 4 clang-tidy -p build-tidy --quiet --extra-arg=-Wno-missing-field-initializers 2>&1 |
        { grep -v 'warnings\? generated' || true; }
}

check_scripts() {
    install_missing shellcheck
    shellcheck -x dev .ci/run tools/*.sh
}

# The source alone under -Wall -Wextra -Wconversion -Werror, with DPDK and MPI, and without.
check_types() {
    local features
    for features in enabled disabled; do
        configure "build-types-$features" -Dwerror=true -Dtests=disabled "-Ddpdk=$features" "-Dmpi=$features"
        compile "build-types-$features"
    done
}

check_layers() {
    ! grep -rnE '#include [<"](traffic/|emulator/|bench/|tests/|rte_|uv\.h|jansson)' nicsim &&
        ! grep -rnE '#include [<"](emulator/|bench/|tests/|rte_|uv\.h|jansson)' traffic &&
        ! grep -rnE '#include [<"](bench/|tests/|jansson)' emulator
}

(($#)) || set -- format tidy scripts types layers
for check; do
    echo "Checking $check"
    "check_$check"
done
