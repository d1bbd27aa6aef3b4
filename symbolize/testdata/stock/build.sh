#!/bin/sh
# Rebuilds these fixtures from src/. Needs KSPLAT_LINUX (Linux 6.12's source, for scripts/kallsyms.c), x86-64 GCC,
# clang-19, lld-19, llvm-19, pahole, dwz, dpkg-deb, rpmbuild, and the kernel's seven compressors.
set -eu
out=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$out"/src/* .
gcc -I"$KSPLAT_LINUX/scripts/include" "$KSPLAT_LINUX/scripts/kallsyms.c" -o kallsyms
cflags="-O2 -g -ffreestanding -fno-stack-protector -fno-asynchronous-unwind-tables -fcf-protection=none
	-ffile-prefix-map=$work=/src/linux"

# link COMPILER LINKER: as the kernel's build does, once to learn the symbols and the types, and again with them.
link() {
	$1 $cflags -c kernel.c
	$2 --build-id=sha1 -e _text -T kernel.lds $head kernel.o -o vmlinux
	pahole --btf_encode_detached=btf vmlinux
	llvm-nm-19 -n vmlinux | grep -v ' [aAUn] \| \$' >map
	./kallsyms map | sed 's/#include.*/#define BITS_PER_LONG 64/' >tables.S
	printf '.section .BTF, "a"\n.incbin "btf"\n' >>tables.S
	$1 -c tables.S
	$2 --build-id=sha1 -e _text -T kernel.lds $head kernel.o tables.o -o vmlinux
}

# An arm64 Image that relocates itself, so that its kallsyms lacks its base.
printf '.section .head.text, "ax"\n.ascii "MZ"\n.org 0x38\n.ascii "ARM\\x64"\n.long 0\n' >head.S
clang-19 --target=aarch64-linux-gnu -c head.S
head=head.o
link 'clang-19 --target=aarch64-linux-gnu -fpie -DCOMPILER="clang\x20version"' \
	"ld.lld-19 -shared -Bsymbolic -z notext -z norelro --no-apply-dynamic-relocs --defsym=BASE=0xffff800080000000"
llvm-objcopy-19 -O binary vmlinux "$out/Image"

# A RISC-V Image, whose _text follows its head.
printf '.section .head.text, "ax"\n.org 0x38\n.ascii "RSC\\x05"\n.long 0\n' >head.S
clang-19 --target=riscv64-linux-gnu -c head.S
sed -i 's/_text = .; //; s/_stext = .;/_text = .; &/' kernel.lds
link 'clang-19 --target=riscv64-linux-gnu -fno-pie -mcmodel=medany -mno-relax -DCOMPILER="clang\x20version"' \
	"ld.lld-19 --nmagic --defsym=BASE=0xffffffff80000000"
llvm-objcopy-19 -O binary vmlinux "$out/Image-riscv"
cp "$out/src/kernel.lds" .

# What is inside a bzImage, in each compression.
head=
x86="gcc -fno-pie -mcmodel=kernel -fno-ipa-ra"
link "$x86 -DCOMPILER=\"gcc\"" "ld.lld-19 --nmagic --defsym=BASE=0xffffffff81000000"
cp vmlinux "$out/vmlinux"
objcopy -S vmlinux payload
gzip -n9 <payload >"$out/payload.gz"
bzip2 -9 <payload >"$out/payload.bz2"
lzma -9 <payload >"$out/payload.lzma"
xz --check=crc32 --x86 --lzma2=dict=32MiB <payload >"$out/payload.xz"
lzop -9 <payload >"$out/payload.lzo"
lz4 -l -9 <payload >"$out/payload.lz4"
zstd -22 --ultra <payload >"$out/payload.zst"
# Debian's headers package has this.
objcopy -j .BTF vmlinux "$out/vmlinux-btf-only"

$x86 $cflags -c module.c
ld -r --build-id=sha1 module.o -o port.ko
pahole --btf_encode_detached=split --btf_base=btf port.ko
objcopy --add-section .BTF=split port.ko
objcopy --only-keep-debug port.ko "$out/toy-port.ko.debug"
objcopy --strip-debug port.ko stripped.ko
xz --check=crc32 <stripped.ko >"$out/toy-port.ko.xz"

# The debug packages. Modules come before the kernel in one, and after it in the other.
release=6.1.0-9-amd64
debug=root/usr/lib/debug
install -Dm644 vmlinux $debug/lib/modules/$release/vmlinux
install -Dm644 port.ko $debug/lib/modules/$release/kernel/toy-port.ko-6.1.0-9.x86_64.debug
cat >toy.spec <<SPEC
Name: toy
Version: 1
Release: 1
Summary: toy
License: none
%description
%install
mkdir -p %{buildroot}
cp -r $work/root/usr %{buildroot}
%files
/usr/lib/debug
SPEC
rpmbuild --quiet -bb -D "_topdir $work/rpm" -D '_binary_payload w19.zstdio' -D '__os_install_post %{nil}' \
	-D '_buildhost toy' -D '_build_id_links none' toy.spec
cp rpm/RPMS/*/toy-*.rpm "$out/debug.rpm"
rm -r root
install -Dm644 vmlinux $debug/boot/vmlinux-$release
install -Dm644 port.ko $debug/lib/modules/$release/kernel/toy-port.ko
mkdir root/DEBIAN
printf 'Package: toy\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: toy\n' >root/DEBIAN/control
(cd root && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)
dpkg-deb -Zxz -b root "$out/debug.deb" >/dev/null

# The other toy kernel, with a part of its DWARF in other files.
cp -r "$out/../src" linux
cd linux
other() {
	dir=$out/$1
	rm -rf "$dir"
	mkdir "$dir"
	for source in init/main drivers/tty/line drivers/net/link rust/mangled; do
		$2 $cflags -ffile-prefix-map="$PWD"=/src/linux -nostdinc -Iinclude -c $source.c -o $source.o
	done
	ld.lld-19 --build-id=sha1 --nmagic -e start_kernel -Ttext=0xffffffff81000000 ./*/*.o ./*/*/*.o -o "$dir/vmlinux"
}
split() {
	other "$1" "$2 -gsplit-dwarf"
	cp --parents drivers/tty/line.dwo "$dir"
}
split split-dwarf4 "$x86 -gdwarf-4"
split split-dwarf5 "$x86 -gdwarf-5"
split split-clang "clang-19 -fno-pic -mcmodel=kernel"
other dwz "$x86"
cd "$dir"
mkdir .dwz
cp vmlinux twin
dwz -m .dwz/toy.debug -M /usr/lib/debug/.dwz/toy.debug vmlinux twin
rm twin
find "$out" -type f -exec chmod -x {} +
