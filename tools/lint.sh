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
    # With its default budget for each function, the analyser takes three times as long.
    local extra=(-Wno-missing-field-initializers -Xclang -analyzer-config -Xclang max-nodes=40000)
    # The stand-ins for DPDK and MPI are not part of this build; check_types compiles them.
    c_files | grep '\.c$' | grep -v _absent |
        xargs -P "$(nproc)" -n 4 clang-tidy -p build-tidy --quiet "${extra[@]/#/--extra-arg=}" 2>&1 |
        { grep -v 'warnings\? generated' || true; }
}

check_scripts() {
    install_missing shellcheck
    shellcheck -x dev .ci/run tools/*.sh
}

# fails_saying STATUS TEXT COMMAND...
fails_saying() {
    local said status=0
    said=$("${@:3}" 2>&1) || status=$?
    [[ $status == "$1" && $said == *"$2"* ]] || { echo "${*:3}: status $status: $said" >&2 && return 1; }
}

check_absent_features() {
    "$1" --version | grep -q '(features: sim udp)$'
    "$1" bench --backend sim,udp --packet-time 20us --policy sf --messages 100 >/dev/null 2>&1
    fails_saying 2 'no dpdk' "$1" bench --backend dpdk
    fails_saying 2 'no MPI' env OMPI_COMM_WORLD_SIZE=2 "$1" bench
}

# The source alone under -Wall -Wextra -Wconversion -Werror, with DPDK and MPI, and without.
check_types() {
    local strict=(-Dwerror=true -Dtests=disabled -Db_lto=false)
    # Some warnings come from the optimiser, so the full build runs it.
    configure build-types-enabled "${strict[@]}" -Ddpdk=enabled -Dmpi=enabled -Doptimization=2
    configure build-types-disabled "${strict[@]}" -Ddpdk=disabled -Dmpi=disabled -Doptimization=0
    compile build-types-enabled
    compile build-types-disabled
    check_absent_features build-types-disabled/alphanic
}

check_layers() {
    ! grep -rnE '#include [<"](traffic/|emulator/|library/|bench/|tests/|rte_|uv\.h|jansson)' nicsim &&
        ! grep -rnE '#include [<"](emulator/|library/|bench/|tests/|rte_|uv\.h|jansson)' traffic &&
        ! grep -rnE '#include [<"](library/|bench/|tests/|jansson)' emulator &&
        ! grep -rnE '#include [<"](traffic/|bench/|tests/|jansson)' library emulator/messenger &&
        ! grep -rnE '#include [<"](rte_|emulator/ports/dpdk)' --exclude-dir=dpdk library emulator/messenger
}

(($#)) || set -- format tidy scripts types layers
for check; do
    echo "Checking $check"
    "check_$check"
done
