#!/usr/bin/env bash
# The checks that tools/pci.sh runs in its guest: pci_guest.sh quick|full MODEL...
# Each prints a line that starts with "ok" or "FAILED". Timing means nothing there.
set -uo pipefail
[[ $0 == /steps && -x /busybox ]] || { echo "This runs only in the guest of ./dev pci" >&2 && exit 2; }
form=$1
shift

# verdict WHAT COMMAND...
verdict() {
    if "${@:2}" >/tmp/said 2>&1; then
        echo "ok: $model: $1 (at $SECONDS s)"
    else
        echo "FAILED: $model: $1"
        tail -n 12 /tmp/said /tmp/node | cut -c -400 | sed 's/^/    /'
    fi
}

monitor() { echo "$*" >&3; }

# bind ADDRESS DRIVER
bind() {
    local device=/sys/bus/pci/devices/$1
    [[ ! -e $device/driver ]] || echo "$1" >"$device/driver/unbind"
    echo "$2" >"$device/driver_override"
    echo "$1" >/sys/bus/pci/drivers_probe
}

# await TEXT: in what the node has said.
await() {
    local end=$((SECONDS + 30))
    until grep -qs "$1" /tmp/node; do
        ((SECONDS < end)) && kill -0 "$node" || return
        sleep 0.2
    done
}

start_node() {
    : >/tmp/node
    /alphanic node "$@" &>/tmp/node &
    node=$!
    await listening
}

stop_node() {
    kill "$node"
    wait "$node"
}

# delivers COMMAND...: in every run, every message and every packet arrives, and none is spoiled.
delivers() {
    timeout 200 "$@" --format json >/tmp/result &&
        jq -ec '[.. | objects | select(.backend? and .backend != "sim" and .messages.offered?) | {messages, packets}] |
            ., (length > 0 and all(.messages.offered > 0 and .messages.delivered == .messages.offered and
                .packets.lost_wire + .packets.corrupt == 0))' /tmp/result
}

# fails_saying TEXT COMMAND...
fails_saying() {
    local said
    ! said=$(timeout 100 "${@:2}" 2>&1) && echo "$said" && [[ $said == *"$1"* ]]
}

bench=(/alphanic bench --messages 100 --load 0.4)

# write_trace PACKET-SIZE: a second of bursts. Drawn traffic would keep the tuner searching for minutes.
write_trace() {
    local i
    echo time_us,bytes
    for ((i = 0; i < 100; i++)); do echo "$((40000 * (i >> 2))),$((i % 4 ? $1 : 5 * $1))"; done
}

check_sizes() {
    local size transport largest
    largest=$("${bench[@]}" --device "$near" --packet-size 16058 --policy fifo 2>&1 |
        sed -n 's/.*allows packets of up to //p')
    for size in 1 1400 "${largest:-16058}"; do
        [[ $form == quick && $size == 1400 ]] || verdict "bench, packets of $size, none and window" \
            delivers "${bench[@]}" --device "$near" --packet-size "$size" --policy alpha:10 --transport none,window
        write_trace "$size" >/tmp/trace.csv
        for transport in none window; do
            [[ $form == quick && $size$transport != 1400none ]] ||
                verdict "tune, packets of $size, $transport" delivers /alphanic tune --trace /tmp/trace.csv \
                    --device "$near" --packet-size "$size" --transport $transport --packet-time 2ms
        done
    done
}

as_user=(setpriv --reuid 1000 --regid 1000 --clear-groups)

check_without_root() {
    chown 1000 "/dev/vfio/$(basename "$(readlink "/sys/bus/pci/devices/$near/iommu_group")")"
    verdict "without root, the usual limit is named" \
        fails_saying "ulimit -l" prlimit --memlock=$((8 << 20)) "${as_user[@]}" "${bench[@]}" --device "$near"
    [[ $form == quick ]] || verdict "without root, and with that limit raised" \
        delivers prlimit --memlock=$((256 << 20)) "${as_user[@]}" "${bench[@]}" --device "$near" --policy fifo
}

check_links() {
    monitor set_link "$model-far" off
    monitor set_link "$model-near" off
    verdict "the driver names its link" fails_saying "link of $near is down" "${bench[@]}" --device "$near"
    verdict "the node names its link" await "link of $far is down"
    monitor set_link "$model-far" on
    monitor set_link "$model-near" on
}

check_against_kernel() {
    local interface dpdk=(--device "$near" --address 192.0.2.1/24)
    bind "$far" ""
    interface=$(basename "$(find "/sys/bus/pci/devices/$far/" -path '*/net/*' -prune)")
    ip address add 192.0.2.2/24 dev "$interface"
    ip link set "$interface" up
    monitor qom-set "$model-dump" status on
    start_node --listen 192.0.2.2
    verdict "a dpdk driver and a kernel udp node" \
        delivers "${bench[@]}" "${dpdk[@]}" --peer 192.0.2.2 --policy fifo --transport none,window --pattern uniform
    stop_node
    if [[ $form == full ]]; then
        start_node "${dpdk[@]}"
        verdict "a kernel udp driver and a dpdk node" \
            delivers "${bench[@]}" --peer 192.0.2.1 --policy fifo --transport none,window --pattern uniform
        stop_node
    fi
    bind "$far" vfio-pci
}

# The guest starts with the plugins that Debian's alphanic package depends on, and no others.
plugins=$(echo /usr/lib/*/dpdk/pmds-*)
mkdir /tmp/all-plugins /tmp/plugins
cp -a "$plugins"/librte_{bus_pci,bus_vdev,mempool_ring,net_ring}.so* /tmp/plugins
/busybox mount --bind "$plugins" /tmp/all-plugins
/busybox mount --bind /tmp/plugins "$plugins"

stty -F /dev/ttyS1 raw -echo
exec 3<>/dev/ttyS1
cat <&3 >/dev/null 2>&1 &
monitor_reader=$!
monitor "" # This ends whatever was echoed to it before stty.
echo 256 >/sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages
: >/tmp/node
slot=$((0x10))
for model; do
    near=$(printf 0000:00:%x.0 $slot) far=$(printf 0000:00:%x.0 $((slot + 1)))
    slot=$((slot + 2))
    driver=${model/e1000e/e1000}
    [[ $form == quick ]] ||
        verdict "a device that is not bound" fails_saying "dpdk-devbind.py" /alphanic node --device "$far"
    bind "$near" vfio-pci
    bind "$far" vfio-pci
    verdict "the driver's package is named" fails_saying "install librte-net-$driver" /alphanic node --device "$far"
    cp -a /tmp/all-plugins/librte_net_"$driver".so* /tmp/plugins
    verdict "a node starts" start_node --device "$far"
    check_sizes
    check_without_root
    check_links
    stop_node
    check_against_kernel
    rm /tmp/plugins/librte_net_"$driver".so*
done
kill "$monitor_reader"
echo "The guest has finished"
