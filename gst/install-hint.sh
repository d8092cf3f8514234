#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
# Run by `meson install`: says what to set when the system will not find the installed files.
# usage: install-hint.sh BINDIR LIBDIR GSTREAMER_PLUGINSDIR
set -eu

# A staged install belongs to a package, and this machine's paths say nothing about it.
[ -z "${DESTDIR-}" ] || exit 0

# Meson 1.0 throws away what a script prints, so print where Meson itself does. Not if that is a
# file, in which the two would overwrite each other.
shown=/proc/$PPID/fd/1
if [ -w "$shown" ] && { [ -c "$shown" ] || [ -p "$shown" ]; }; then
    exec >"$shown"
fi

bindir=$1
libdir=$2
plugindir=$libdir/gstreamer-1.0

# Whether the list $1, separated by colons, holds $2.
holds() {
    case ":$1:" in *":$2:"*) return 0 ;; esac
    return 1
}

suggest() {
    printf "%s\n    export %s=\"%s\${%s:+:\$%s}\"\n" "$1" "$2" "$3" "$2" "$2"
}

if ! holds "$3:${GST_PLUGIN_PATH-}" "$plugindir"; then
    suggest "GStreamer does not search this prefix. To use the element in pipelines:" \
        GST_PLUGIN_PATH "$plugindir"
fi
if [ -x "$bindir/declipquant" ] && ! holds "$PATH" "$bindir"; then
    suggest "To run the command by its name:" PATH "$bindir"
fi
if ! holds "$(pkg-config --variable pc_path pkg-config):${PKG_CONFIG_PATH-}" "$libdir/pkgconfig"; then
    suggest "To build with the library:" PKG_CONFIG_PATH "$libdir/pkgconfig"
    suggest "To run what you built:" LD_LIBRARY_PATH "$libdir"
else
    echo "Before running a program of your own that links the library, run ldconfig as root."
fi
