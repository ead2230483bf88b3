#!/usr/bin/env bash
# Boots Debian's kernel in QEMU, with a virtual IOMMU and two emulated NICs of each model on a hub of
# their own, and runs tools/pci_guest.sh there. It needs no KVM. The guest has no other network, and
# sees only this machine's /usr, read-only.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/common.sh
source tools/common.sh
PATH=$PATH:/usr/sbin

form=full
[[ ${1:-} != quick ]] || { form=quick && shift && set -- "${@:-virtio e1000e}"; }
read -ra models <<<"${*:-e1000 e1000e vmxnet3 virtio}"
for model in "${models[@]}"; do
    [[ $model =~ ^(e1000|e1000e|vmxnet3|virtio)$ ]] ||
        { echo "Usage: ./dev pci [quick] [e1000|e1000e|vmxnet3|virtio]..." >&2 && exit 2; }
done

install_missing qemu-system-x86 busybox-static kmod jq iproute2 tshark
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/root

# The kernel is only unpacked, and kept for the next time.
kernel_root=${KERNEL_ROOT:-$PWD/build-kernel}
download_kernel() {
    (cd "$work" && apt-get download -qq "$(apt-cache depends linux-image-amd64 | awk '/Depends/ { print $2 }')")
}
if ! compgen -G "$kernel_root/boot/vmlinuz-*" >/dev/null; then
    download_kernel 2>/dev/null || { apt-get update -qq && download_kernel; }
    dpkg -x "$work"/linux-image-*.deb "$work/kernel"
    mv -T "$work/kernel" "$kernel_root"
fi
kernel=$(compgen -G "$kernel_root/boot/vmlinuz-*" | sort -V | tail -n 1)

# Copies a module after those that it depends on. One without a file is taken to be built in.
add_module() {
    local file other
    file=$(find "$kernel_root/lib/modules/${kernel##*/vmlinuz-}" -name "${1//[-_]/[-_]}.ko" -print -quit)
    [[ -n $file && ! -e $root/modules/${file##*/} ]] || return 0
    for other in $(modinfo -F depends "$file" | tr , ' '); do add_module "$other"; done
    cp "$file" "$root/modules"
    echo "${file##*/}" >>"$root/modules/order"
}

make_initrd() {
    mkdir -p "$root"/{dev,etc,proc,sys,run,tmp,usr,var,modules}
    chmod 1777 "$root/tmp"
    ln -s usr/{bin,sbin,lib,lib64} "$root"
    ln -s ../run "$root/var"
    cp "$(command -v busybox)" "$root/busybox"
    cp "${ALPHANIC:-build/alphanic}" "$root/alphanic"
    cp tools/pci_guest.sh "$root/steps"
    for module in virtio_pci 9pnet_virtio 9p vfio_iommu_type1 vfio_pci "${models[@]/virtio/virtio_net}"; do
        add_module "$module"
    done
    cat >"$root/init" <<END
#!/busybox sh
export PATH=/usr/bin:/usr/sbin
/busybox mount -t proc proc /proc
/busybox mount -t sysfs sys /sys
/busybox mount -t devtmpfs dev /dev
/busybox ln -s /proc/self/fd /dev/fd
for module in \$(/busybox cat /modules/order); do /busybox insmod /modules/\$module; done
/busybox mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 usr /usr
bash /steps $form ${models[*]} 2>&1 | cat # not a terminal, so no progress bar
/busybox poweroff -f
END
    chmod +x "$root/init"
    (cd "$root" && find . | busybox cpio -o -H newc 2>/dev/null) >"$work/initrd"
}

# Model n has the slots 0x10 + 2n and the next. What the first NIC sends is captured.
nics=()
for n in "${!models[@]}"; do
    model=${models[n]}
    device=${model/virtio/virtio-net-pci,disable-legacy=on,iommu_platform=on}
    slot=$((0x10 + 2 * n))
    for end in near far; do
        nics+=(-netdev "hubport,id=$model-$end-hub,hubid=$n"
            -device "$device,id=$model-$end,netdev=$model-$end-hub,addr=$(printf %x "$slot").0,romfile=")
        slot=$((slot + 1))
    done
    nics+=(-object "filter-dump,id=$model-dump,netdev=$model-near-hub,queue=rx,status=off,file=$work/$model.pcap")
done

# The guest's second serial port leads to QEMU's monitor, by which it cuts links and starts captures.
make_initrd
timeout --foreground $((${#models[@]} * 900)) qemu-system-x86_64 -nodefaults -display none -no-reboot \
    -machine q35,accel=tcg -cpu max -smp 2 -m 1536 -device intel-iommu,intremap=on \
    -kernel "$kernel" -initrd "$work/initrd" -append 'console=ttyS0 loglevel=3 panic=-1 intel_iommu=on' \
    -virtfs local,path=/usr,mount_tag=usr,security_model=none,readonly=on,multidevs=remap "${nics[@]}" \
    -chardev "socket,id=monitor,path=$work/monitor,server=on,wait=off" -mon monitor \
    -serial stdio -serial "unix:$work/monitor" </dev/null 2>&1 |
    sed -u 's/\r//; /not connected to host network/d; /^\[vmxnet3\]/d' | tee "$work/log" || true

# A status of 1 is tshark's "good".
for model in "${models[@]}"; do
    sums=$(tshark -n -r "$work/$model.pcap" -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE \
        -Y udp -T fields -e ip.checksum.status -e udp.checksum.status 2>/dev/null) || true
    if [[ $(sort -u <<<"$sums") == $'1\t1' ]]; then verdict=ok; else verdict=FAILED; fi
    echo "$verdict: $model: tshark checks the checksums of $(grep -c . <<<"$sums") datagrams" | tee -a "$work/log"
done
grep -qx 'The guest has finished' "$work/log" || echo "FAILED: the guest did not finish" | tee -a "$work/log"
failed=$(grep -c '^FAILED' "$work/log") || true
echo "$(grep -c '^ok' "$work/log") passed, $failed failed"
((failed == 0))
