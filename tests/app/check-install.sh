#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Installs in each supported way under a scratch folder, and restores a file with what was installed.
set -euo pipefail

root=$(readlink -f "$(dirname "$0")/../..")
examples=$root/docs/examples
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export GST_REGISTRY=$scratch/registry.bin
unset GST_PLUGIN_PATH

# Two tones, overdriven in 16 bits.
gst-launch-1.0 -q audiotestsrc num-buffers=20 freq=220 volume=0.7 ! audio/x-raw,format=S16LE \
    ! audiomixer name=mix ! wavenc ! filesink location=in.wav \
    audiotestsrc num-buffers=20 freq=347 volume=0.7 ! mix.

expect() {
    local pattern=$1 output
    output=$("${@:2}" 2>&1) || true
    grep -qE -- "$pattern" <<<"$output" || {
        printf 'Expected "%s" from: %s\n%s\n' "$pattern" "${*:2}" "$output" >&2
        return 1
    }
}

build_example() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs "${@:2}")"
    cc -DSTATIC_PLUGIN "$examples/$1.c" -o "$1" "${flags[@]}"
}

restored='[1-9][0-9]* clipped samples, peak 1\.[1-9]'

echo "The .deb"
dpkg-deb --extract "$("$root/.ci/build-deb" package)" unpacked
rm -r package
(
    libdir=$(dirname unpacked/usr/lib/*/libdeclipquant.so.0)
    export LD_LIBRARY_PATH=$libdir GST_PLUGIN_PATH=$libdir/gstreamer-1.0
    test -s unpacked/usr/share/man/man1/declipquant.1.gz
    expect 'restored +to a peak of \+[1-9]' unpacked/usr/bin/declipquant in.wav out.flac
    expect 'wrote +out.mp3' unpacked/usr/bin/declipquant in.wav out.mp3
    LV2_PATH=$PWD/unpacked/usr/lib/lv2 expect urn:declipquant:stereo lv2ls
    expect 'clipped-samples=\(guint64\)[1-9]' gst-launch-1.0 -m filesrc location=in.wav ! wavparse \
        ! declipquant post-messages=true ! fakesink
    # With no other .pc file in reach: the library asks for no development files but its own.
    PKG_CONFIG_SYSROOT_DIR=unpacked PKG_CONFIG_LIBDIR=$libdir/pkgconfig build_example library declipquant
    expect '^0 clipped samples' ./library 48000 1 </dev/null
)

echo "Static libraries in a prefix of their own, on a system without the command's libraries"
cat >pkg-config-without-files <<'END'
#!/bin/sh
case $* in *libav* | *libsw* | *flac* | *ogg* | *json-glib* | *cairo*) exit 1 ;; esac
exec pkg-config "$@"
END
chmod +x pkg-config-without-files
PKG_CONFIG=$PWD/pkg-config-without-files meson setup static "$root" --prefix="$scratch/prefix" \
    --libdir=lib --default-library=static -Doptimization=0 -Ddebug=false -Dtests=disabled \
    -Dplot=disabled -Dfft=fftw >/dev/null
expect "export GST_PLUGIN_PATH=\"$scratch/prefix/lib/gstreamer-1.0" meson install -C static
test ! -e prefix/bin/declipquant
expect 'No declipquant command: .* lacks .*libavformat' cat static/meson-logs/meson-log.txt
PKG_CONFIG_PATH=prefix/lib/pkgconfig build_example embed gstdeclipquant

echo "The same with the command, but without cairo"
printf '#!/bin/sh\nexec pkg-config "$@"\n' >pkg-config-without-files
meson setup --reconfigure static "$root" >/dev/null
expect 'Installing .*declipquant to .*/bin' meson install -C static
rm -r static
expect 'built without cairo' prefix/bin/declipquant --plot plot.png in.wav out.wav
expect 'restored +to a peak of \+[1-9]' prefix/bin/declipquant in.wav out.wav
rm -r prefix out.wav
expect "$restored" ./embed in.wav out.wav

echo "A subproject from a git URL, which must not ask for the command's libraries"
git init --quiet --bare origin.git
git --git-dir=origin.git --work-tree="$root" add --all
git --git-dir=origin.git --work-tree="$root" -c user.name=test -c user.email=test@localhost \
    -c commit.gpgsign=false commit --quiet --no-verify --message 'The work tree'
mkdir -p application/subprojects
cp "$examples/subproject/meson.build" "$examples/embed.c" application
sed -n "/^\`\`\`ini$/,/^\`\`\`$/{/^\`/d;s|/path/to/declipquant|$scratch/origin.git|;p}" \
    "$root/docs/install.md" >application/subprojects/declipquant.wrap
meson setup application/build application --force-fallback-for=declipquant -Ddebug=false >/dev/null
if grep -qE 'avformat|FLAC' application/build/build.ninja; then exit 1; fi
expect 'Linking target embed' ninja -C application/build embed
expect "$restored" application/build/embed in.wav out.wav

echo "The Python package from that git URL, on a system without GStreamer or the command's libraries"
cat >pkg-config-without-files <<'END'
#!/bin/sh
case $* in *gstreamer* | *libav* | *libsw* | *flac* | *ogg* | *json-glib* | *cairo* | *lv2*) exit 1 ;; esac
exec pkg-config "$@"
END
/usr/bin/python3 -m venv --system-site-packages environment
PKG_CONFIG=$PWD/pkg-config-without-files environment/bin/pip install --quiet --no-index --no-cache-dir \
    --no-build-isolation --config-settings=setup-args=-Doptimization=0 "git+file://$scratch/origin.git"
test -f environment/lib/python3*/site-packages/declipquant/py.typed
expect '^1\.[1-9]' environment/bin/python -c 'import declipquant, numpy
print(declipquant.restore(numpy.fromfile("in.wav", "<i2", offset=44), 44100).max())'
