#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the kernels for 64-bit Arm, and holds NEON against the portable ones under qemu-user.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
aarch64-linux-gnu-gcc -std=gnu11 -O2 -Wall -Wextra -Wconversion -Werror -static -Isolver \
    solver/kernels/{denormals,kernels,neon,portable}.c tests/solver/kernels/test_kernels.c \
    -lm -o "$scratch/test_kernels"
qemu-aarch64 "$scratch/test_kernels" | tee "$scratch/results"
# The test would also pass, as skipped, if the NEON kernels had been left out.
grep -q '^ok .* neon ' "$scratch/results"
