#!/bin/sh
# Rebuilds the binaries beside this script, on amd64 Debian 12. The examples in the docs show their output.
set -eu
cd "$(dirname "$0")"
flags="-g -O2 -ffile-prefix-map=$PWD=."
gcc-12 $flags -o demo demo.c
clang-22 $flags -o demo-clang demo.c
gcc-12 $flags -O0 -o demo-O0 demo.c
