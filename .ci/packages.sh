# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# shellcheck disable=SC2034 # The variables are read by the scripts that source this one.
# The packages that ./run and .ci/run need, by their Debian names, and require_packages.

build_packages=(gcc libc6-dev meson ninja-build pkg-config libfftw3-dev libgstreamer1.0-dev
    libgstreamer-plugins-base1.0-dev lv2-dev libjson-glib-dev libcairo2-dev libflac-dev libogg-dev
    libavformat-dev libavcodec-dev libswresample-dev
    gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good)
bench_packages=(ffmpeg python3-numpy python3-matplotlib)
# Meson looks for the first; the second are needed only when the tests run.
test_build_packages=(liblilv-dev python3-dev)
test_run_packages=(alsa-utils flac locales python3-gi gir1.2-gstreamer-1.0 lilv-utils sordi pulseaudio
    python3-pytest python3-soundfile "${bench_packages[@]}")
packages_changed=false

# Looks for what a package provides where it can, so that any other way of installing it counts.
have_package() {
    case $1 in
    gcc) command -v "${CC:-cc}" ;;
    libc6-dev) echo '#include <stdio.h>' | cc -E - ;;
    ninja-build) command -v ninja ;;
    meson | pkg-config | ffmpeg | flac | pulseaudio | git | clang | clang-format | clang-tidy | shellcheck | flake8 | mypy)
        command -v "$1" ;;
    libfftw3-dev) pkg-config --exists fftw3f ;;
    libavformat-dev | libavcodec-dev | libswresample-dev | lv2-dev) pkg-config --exists "${1%-dev}" ;;
    libflac-dev) pkg-config --exists flac ;;
    libogg-dev) pkg-config --exists ogg ;;
    liblilv-dev) pkg-config --exists lilv-0 ;;
    libcairo2-dev) pkg-config --exists cairo ;;
    libjson-glib-dev) pkg-config --exists json-glib-1.0 ;;
    libgstreamer1.0-dev) pkg-config --exists gstreamer-1.0 ;;
    libgstreamer-plugins-base1.0-dev) pkg-config --exists gstreamer-audio-1.0 ;;
    gstreamer1.0-tools) command -v gst-launch-1.0 ;;
    gstreamer1.0-plugins-base) gst-inspect-1.0 --exists decodebin ;;
    gstreamer1.0-plugins-good) gst-inspect-1.0 --exists wavenc ;;
    locales) test -f /usr/share/i18n/locales/de_DE ;;
    alsa-utils) test -f /usr/share/sounds/alsa/Front_Center.wav ;;
    python3-gi | python3-numpy | python3-matplotlib | python3-pytest | python3-soundfile | python3-mesonpy)
        /usr/bin/python3 -c "import ${1#python3-}" ;;
    gir1.2-gstreamer-1.0) /usr/bin/python3 -c 'import gi; gi.require_version("Gst", "1.0")' ;;
    *) [[ $(dpkg-query -W -f '${db:Status-Status}' "$1") == installed ]] ;;
    esac >/dev/null 2>&1
}

# Installs those of the named packages that are missing, or names them and exits.
# Sets packages_changed if it installed any.
require_packages() {
    local package missing=() as_root=()
    for package; do
        have_package "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        echo "Install your system's equivalents of these Debian packages: ${missing[*]}" >&2
        exit 1
    fi
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    # One broken third-party source fails the update, though the packages may well be reachable.
    $packages_changed || "${as_root[@]}" apt-get -qq update >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -y --no-install-recommends -o Dpkg::Use-Pty=0 -o DPkg::Lock::Timeout=600 \
        install "${missing[@]}" >&2 </dev/null
    packages_changed=true
}
