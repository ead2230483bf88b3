#!/usr/bin/env bash
# tools/installed.sh [MEGABYTES]: installs into a temporary folder, and uses that copy as others would.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh

echo "Checking an installed copy"
install_missing groff-base
configure build
compile build
root=$PWD megabytes=${1:-100} work=$(mktemp -d) receiver=
trap '[[ -z $receiver ]] || kill "$receiver"; rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed" >&2' ERR
meson install -C build --quiet --no-rebuild --destdir "$work/staged"
cd "$work"

installed() {
    find "$work/staged" -path "*/$1" | grep .
}

library=$(installed libalphanic.so) header=$(installed include/alphanic.h) examples=$(installed programs)
export PKG_CONFIG_PATH=${library%/*}/pkgconfig LD_LIBRARY_PATH=${library%/*}
read -ra flags < <(pkg-config --define-variable="prefix=${header%/include/*}" --cflags --libs alphanic)

# check_exports HEADER LIBRARY: it exports the header's functions and no more.
check_exports() {
    diff <(grep -v '^ \*\|^/\*\|^typedef' "$1" | sed 's|/\*.*||' | grep -o '\balphanic_[a-z_]*(' | tr -d '(' | sort) \
        <(nm -D --defined-only "$2" | awk '$2 != "A" { sub(/@.*/, ""); print $3 }' | sort)
}

check_exports "$header" "$library"
check_exports "$(installed include/alphanic_dpdk.h)" "$(installed libalphanic-dpdk.so)"

# The plain library needs only libuv.
[[ $(objdump -p "$library" | awk '$1 == "NEEDED" && $2 !~ /^(libuv|libm|libc|ld-linux.*)\.so/') == "" ]]

strict=(-O2 -Wall -Wextra -Werror)
cc -std=c99 -pedantic "${strict[@]}" "$examples/scheduler.c" "${flags[@]}" -o scheduler
[[ $(./scheduler | grep 'its last' | cut -c 1-11 | xargs) == '2: request 6: reply 13: bulk' ]]
[[ $(./scheduler fifo | grep 'its last' | cut -c 1-11 | xargs) == '9: bulk 10: request 13: reply' ]]

cc "${strict[@]}" "$examples/transfer.c" "${flags[@]}" -luv -o transfer
timeout 600 ./transfer receive 127.0.0.1 0 >received 2>listening &
receiver=$!
timeout 30 sh -c 'until grep -q port listening; do sleep 0.05; done'
timeout 600 ./transfer send 127.0.0.1 "$(awk '{ print $4 }' listening)" "$megabytes" | tee sent
wait "$receiver"
receiver=
grep -q " ${megabytes}000000 bytes" sent
cmp sent received

# All 1,000 messages are queued at once, so the 900 of one packet go first.
read -ra dpdk < <(pkg-config --cflags --libs libdpdk | sed 's/-I/-isystem /g')
cc "${strict[@]}" "$examples/dpdk_transmit.c" "${flags[@]}" "${dpdk[@]}" -o dpdk_transmit
timeout 60 ./dpdk_transmit --no-huge -m 128 --no-pci --no-shconf --no-telemetry --vdev net_ring0 2>/dev/null |
    grep 'sent 2900 packets and received 2900; the last short message was packet 900$'

read -ra flags < <(pkg-config --define-variable="prefix=${header%/include/*}" --cflags --libs alphanic-dpdk)
cc "${strict[@]}" "$examples/dpdk_node.c" "${flags[@]}" "${dpdk[@]}" -o dpdk_node
timeout 60 ./dpdk_node --no-huge -m 128 --no-pci --no-shconf --no-telemetry --vdev net_ring0 2>/dev/null |
    grep -x '100 messages were delivered, and 5050000 bytes came'

"$(installed bin/alphanic)" bench "$(installed examples/clocked-host.ini)" >/dev/null 2>&1
[[ $(groff -man -ww -z -Tutf8 "$(installed man1/alphanic.1)" 2>&1) == "" ]]
bash -n "$(installed completions/alphanic.bash)"

cp -r "$examples" project
mkdir project/subprojects
ln -s "$root" project/subprojects/alphanic
unset PKG_CONFIG_PATH LD_LIBRARY_PATH
meson setup project/build project --force-fallback-for=alphanic -Doptimization=0 >/dev/null
compile project/build scheduler transfer
cmp <(project/build/scheduler) <(LD_LIBRARY_PATH=${library%/*} ./scheduler)
