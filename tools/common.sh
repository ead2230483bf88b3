# shellcheck shell=bash
# Functions for ./dev and CI. They expect to run in the project's root.

BUILD_PACKAGES=(gcc libc6-dev meson ninja-build pkgconf libuv1-dev libjansson-dev libinih-dev
    libfftw3-dev zlib1g-dev libzstd-dev liblzma-dev libmnl-dev libdpdk-dev libopenmpi-dev
    openmpi-bin libcmocka-dev)

install_missing() {
    local missing=() package as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. You need the equivalents of: $*" >&2
        return
    fi
    for package; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# configure FOLDER [MESON OPTION]...
configure() {
    local log
    install_missing "${BUILD_PACKAGES[@]}" || return
    [[ -f $1/build.ninja ]] || log=$(meson setup "$@" 2>&1) || {
        echo "$log" >&2
        return 1
    }
}

# compile FOLDER [TARGET]...: shows its progress on a terminal only.
compile() {
    local quiet=(--quiet)
    [[ ! -t 1 ]] || quiet=()
    ninja "${quiet[@]}" -C "$@"
}

build_command() {
    configure build && compile build alphanic
}

# build_tests FOLDER [MESON OPTION]...
build_tests() {
    install_missing iproute2 nftables iputils-ping tshark || return
    configure "$@" -Dtests=enabled || return
    [[ -d $1/tests ]] || meson configure "$1" -Dtests=enabled # It was set up for the command alone.
    compile "$1"
}

# Prints "PASSED FAILED SKIPPED" for a folder's last test run. A program that crashed fails once.
count_tests() {
    awk '/^test: / { in_list = 0; failures = 0 }
         /^result: / { bad_exit = ($0 !~ /exit status 0$/) }
         /^\[ +OK \]/ { passed++ }
         /^\[=+\] .* run/ { in_list = 1 }
         /^\[  SKIPPED \]/ && !in_list { skipped++ }
         /^\[  FAILED  \]/ && !in_list { failures++ }
         /^=+$/ { failed += failures ? failures : bad_exit; failures = bad_exit = 0 }
         END { print passed + 0, failed + 0, skipped + 0 }' "$1/meson-logs/testlog.txt"
}

# run_tests FOLDER
run_tests() {
    local status=0 passed failed skipped
    meson test -C "$1" --no-rebuild --print-errorlogs || status=$?
    read -r passed failed skipped < <(count_tests "$1")
    echo "$passed passed, $failed failed, $skipped skipped"
    return "$status"
}

c_files() {
    find nicsim traffic emulator library bench tests examples tools/*.c -name '*.[ch]' -not -path 'tests/release/*/*' | sort
}
