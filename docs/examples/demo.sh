#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Clips real speech, restores it with no hint, and measures both against the original.
# usage: demo.sh FOLDER, with the declipquant command on PATH, or else the element in reach
set -euo pipefail

# Spoken loudspeaker names, from alsa-utils.
speech=(/usr/share/sounds/alsa/{Front_Left,Front_Center,Front_Right,Rear_Left,Rear_Right}.wav)
# The speech peaks near 1/2, so clipping it at 1/8 takes about 12 dB off the top.
overdrive=8
rail=0.125

mkdir -p "$1"
cd "$1"

sources=()
for file in "${speech[@]}"; do
    sources+=(filesrc "location=$file" ! wavparse ! joined.)
done
gst-launch-1.0 -q concat name=joined ! wavenc ! filesink location=original.wav "${sources[@]}"

# Overdrive a 16-bit channel, then turn it down again, so that the three files are equally loud.
gst-launch-1.0 -q filesrc location=original.wav ! wavparse ! volume volume=$overdrive \
    ! volume volume=$rail ! wavenc ! filesink location=clipped.wav

if command -v declipquant >/dev/null; then
    declipquant --force clipped.wav restored.wav
else
    gst-launch-1.0 -q filesrc location=clipped.wav ! wavparse ! declipquant ! wavenc \
        ! filesink location=restored.wav
fi

samples() {
    gst-launch-1.0 -q filesrc "location=$1" ! wavparse ! audioconvert \
        ! audio/x-raw,format=S32LE ! fdsink | od -An -v -td4 -w4
}

# Signal-to-distortion ratio: the energy of the original over the energy of the difference.
sdr() {
    paste <(samples original.wav) <(samples "$1") | LC_ALL=C awk '
        { signal += $1 * $1; distortion += ($1 - $2) * ($1 - $2) }
        END { printf "%.1f", 10 * log(signal / distortion) / log(10) }'
}

before=$(sdr clipped.wav)
after=$(sdr restored.wav)
echo
echo "SDR before: $before dB"
echo "SDR after:  $after dB"
echo "Listen to original.wav, clipped.wav and restored.wav in $PWD"
