#!/bin/sh
# Rebuilds the fixtures from src/. Needs x86-64 GCC and binutils, clang-19, lld-19, xz and zstd.
# Tests quote offsets from the results, so other compiler versions may need them updated.
set -eu
cd "$(dirname "$0")"
out=$PWD/kernels
rm -rf "$out"
cd src

cflags="-O2 -g -nostdinc -I$PWD/include -ffile-prefix-map=$PWD=/src/linux -ffreestanding -fno-stack-protector
	-fno-asynchronous-unwind-tables -fno-unwind-tables -fno-ident -fcf-protection=none"
ldflags="--build-id=sha1 --nmagic -e start_kernel"

# build NAME COMPILER LINKER [EXTRA SOURCE]: one kernel and its module.
build() {
	dir=$out/$1
	mkdir -p "$dir"
	objects=
	for source in init/main.c drivers/tty/line.c drivers/net/link.c rust/mangled.c ${4-}; do
		object=$dir/$(basename "$source").o
		$2 $cflags -c "$source" -o "$object"
		objects="$objects $object"
	done
	$3 $ldflags $objects -o "$dir/vmlinux"
	$2 $cflags -c drivers/misc/toy-widget.c -o "$dir/widget.o"
	${3%% *} -r --build-id=sha1 "$dir/widget.o" -o "$dir/toy-widget.ko"
	rm "$dir"/*.o
	chmod -x "$dir/vmlinux"
}

gcc="gcc -fno-pie -mcmodel=kernel -falign-functions=1 -fno-ipa-icf -fno-ipa-ra -fno-toplevel-reorder"
ld="ld --no-warn-rwx-segments -Ttext=0xffffffff81000000"
build x86 "$gcc -gdwarf-5" "$ld" arch/x86/entry.S
build x86-sibling "$gcc -gdwarf-5 -DSIBLING" "$ld" arch/x86/entry.S
build x86-dwarf4-zlib "$gcc -gdwarf-4 -gz=zlib" "$ld --compress-debug-sections=zlib" arch/x86/entry.S
build x86-nested "$gcc -gdwarf-5" "$ld" lib/nested.c
build x86-zdebug "$gcc -gdwarf-4" "$ld --compress-debug-sections=zlib-gnu" arch/x86/entry.S

lld="ld.lld-19 -Ttext=0x80001000"
build arm64-pie-zstd "clang-19 --target=aarch64-linux-gnu -fpie" \
	"ld.lld-19 -shared -Bsymbolic -z norelro --compress-debug-sections=zstd -Ttext=0xffff800080010000"
build arm64-dwarf64 "clang-19 --target=aarch64_be-linux-gnu -fno-pic -gdwarf64 -ffunction-sections" "$lld"
build i386 "clang-19 --target=i386-linux-gnu -fno-pic -gdwarf-4" "$lld"
build thumb-be "clang-19 --target=armebv7-linux-gnueabi -mthumb -fno-pic" "$lld"
build powerpc "clang-19 --target=powerpc-linux-gnu -fno-pic" "$lld"
build powerpc64 "clang-19 --target=powerpc64-linux-gnu -mabi=elfv2" "$lld"
build mips "clang-19 --target=mips-linux-gnu -fno-pic -mno-abicalls" "$lld"
build mips64el "clang-19 --target=mips64el-linux-gnuabi64 -fno-pic -mno-abicalls" "$lld"
build riscv64 "clang-19 --target=riscv64-linux-gnu -fno-pic -mcmodel=medany" "$lld"
build loongarch "clang-19 --target=loongarch64-linux-gnu -fno-pic" "$lld"
build s390 "clang-19 --target=s390x-linux-gnu -fno-pic" "$lld"

# A module whose functions are named by descriptors, as on big-endian powerpc.
mkdir "$out/powerpc64-opd"
clang-19 --target=powerpc64-linux-gnu -mabi=elfv1 $cflags -c drivers/misc/toy-widget.c -o "$out/powerpc64-opd/toy-widget.ko"

# The x86 build, in the forms that distributions ship.
mkdir "$out/forms"
cd "$out/forms"
nm -n ../x86/vmlinux >System.map
objcopy --only-keep-debug ../x86/vmlinux symbols.dbg
objcopy --strip-all --add-gnu-debuglink=symbols.dbg ../x86/vmlinux linked
objcopy --strip-all ../x86/vmlinux stripped
objcopy --strip-debug ../x86/vmlinux no-dwarf
objcopy --only-keep-debug ../x86/toy-widget.ko toy_widget.ko.debug
xz -c ../x86/vmlinux >vmlinux.xz
xz --check=crc32 -c ../x86/toy-widget.ko >toy-widget.ko.xz
gzip -nc ../x86/toy-widget.ko >toy-widget.ko.gz
zstd -qc ../x86/toy-widget.ko >toy-widget.ko.zst
chmod -x ./*
