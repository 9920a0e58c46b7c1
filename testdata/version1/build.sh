#!/bin/sh
# Rebuilds the binaries beside this script, on amd64 Debian 12, and saves their reports with the dwloc
# that is named, which must be of commit 1699532: the last with metric version 1. synthetic.yaml.gz is that
# dwloc's report, with --lines, of syntheticBuild in cmd/dwloc/diff_version1_test.go.
set -eu
dwloc=$1
cd "$(dirname "$0")"
here=$PWD
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp ../cases/* "$work"
cd "$work"
link="-shared -nostdlib -Wl,-z,noseparate-code,-z,norelro,--build-id=none"

flags="-g -O2 -fPIC -fno-semantic-interposition -ffile-prefix-map=$work=."
for unit in 1 2; do gcc-12 $flags -flto -D_FORTIFY_SOURCE=2 -DUNIT=$unit -c fortified.c -o lto$unit.o; done
gcc-12 $flags -flto $link lto1.o lto2.o -o "$here/lto"
gcc-12 $flags -flto -ftls-model=initial-exec $link statics.c -o "$here/statics"
g++-12 $flags $link constructors.cc -o "$here/constructors"
gcc-12 $flags $link folded.c -o "$here/folded"
for unit in 1 2 3; do g++-12 $flags -ffunction-sections -DUNIT=$unit -c linkfolded.cc -o gold$unit.o; done
g++-12 -shared -nostdlib -fuse-ld=gold -Wl,--icf=all,-Bsymbolic gold?.o -o "$here/gold"
g++-12 $flags $link -std=c++20 coroutine.cc -o "$here/coroutine"
gcc-12 $flags -c bounds.adb
mv bounds.o "$here/bounds"
gcc-12 $flags -fno-ipa-icf $link folded.c -o unfolded
"$dwloc" report unfolded --lines | gzip -9n >"$here/unfolded.yaml.gz"

cd "$here"
for name in lto statics constructors folded gold coroutine bounds; do
	"$dwloc" report $name --lines | gzip -9n >$name.yaml.gz
	"$dwloc" report $name --format json | gzip -9n >$name.json.gz
done
