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
    # The stand-in for DPDK is not part of this build; check_types compiles it.
    c_files | grep '\.c$' | grep -v dpdk_absent |
        xargs -P "$(nproc)" -n 4 clang-tidy -p build-tidy --quiet 2>&1 |
        { grep -v 'warnings\? generated' || true; }
}

check_scripts() {
    install_missing shellcheck
    shellcheck -x dev .ci/run tools/*.sh
}

# The source alone under -Wall -Wextra -Wconversion -Werror, with DPDK and without.
check_types() {
    local dpdk
    for dpdk in enabled disabled; do
        configure "build-types-$dpdk" -Dwerror=true -Dtests=disabled "-Ddpdk=$dpdk"
        compile "build-types-$dpdk"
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
