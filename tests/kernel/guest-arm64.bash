# shellcheck shell=bash disable=SC2034,SC2154 # a part of tests/kernel/guest, with its variables
# An arm64 guest. Its programs are Debian's, from fetch-arm64, and its pagetrace is cross-built.

QEMU=qemu-system-aarch64 CONSOLE=ttyAMA0 JOB_PORT=ttyS0 MAKE_COMMAND='make arm64'
BUILD=$BUILD/arm64
system=$kernels/arm64
# Large files that no test needs. Each boot would copy them twice.
UNUSED=('valgrind/*.a' 'lib*san.*' '*lto-dump*' lto1 'gconv/[A-TV-Z]*' debug)

((${#added[@]} == 0)) || die "this machine's programs do not run on arm64: add a package to fetch-arm64"

copy_system() {
	"$here/fetch-arm64" "$system"
	mkdir -p "$root"/{dev,etc,proc,root,run,sys,tmp,var/tmp}
	chmod 1777 "$root"/{tmp,var/tmp}
	tar -C "$system" -c "${UNUSED[@]/#/--exclude=}" bin sbin lib usr | tar -C "$root" -x
	printf '%s\n' root:x:0:0::/root:/bin/bash nobody:x:65534:65534::/:/bin/sh >"$root/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: >"$root/etc/group"
	[[ ! -d $BUILD/tests/unit ]] || find "$BUILD/tests/unit" -name 'test_*' -executable \
		-exec install -D -t "$root/pagetrace/build/tests/unit" {} +
}

# For a kernel that has the disk's drivers as modules.
make_initrd() {
	cp -r "$kernel.modules" "$work/initrd"
	mkdir "$work"/initrd/{dev,disk}
	cp "$system/bin/busybox" "$work/initrd"
	cat >"$work/initrd/init" <<-'END'
		#!/busybox sh
		while read -r module; do /busybox insmod "/$module"; done </order
		/busybox mount -t devtmpfs dev /dev
		until [ -b /dev/nvme0n1 ]; do /busybox sleep 0.1; done
		/busybox mount -t ext4 /dev/nvme0n1 /disk
		/busybox umount -l /dev
		exec /busybox switch_root /disk /init
	END
	chmod +x "$work/initrd/init"
	(cd "$work/initrd" && find . | cpio --quiet -o -H newc) >"$work/initrd.cpio"
}

hide_access_flag() {
	((cpus == 1)) || die "$guest has one processor only"
	aarch64-linux-gnu-gcc -c -o "$work/hide.o" "$here/hide_access_flag.S"
	aarch64-linux-gnu-objcopy -O binary "$work/hide.o" "$work/hide"
	machine+=(-M virtualization=on -device "loader,file=${work//,/,,}/hide,addr=0,force-raw=on,cpu-num=0")
}

choose_machine() {
	local processor=neoverse-n1
	# This one also lacks the atomic instructions of ARMv8.1, and pages of 16 KiB.
	[[ $guest != arm64-noaf ]] || processor=cortex-a72
	machine=(-M virt -cpu "${GUEST_CPU:-$processor}" -kernel "$kernel"
		-chardev 'stdio,id=job' -device 'pci-serial,chardev=job')
	[[ $guest != arm64-16k-noaf ]] || hide_access_flag
	if [[ -d $kernel.modules ]]; then
		make_initrd
		machine+=(-initrd "$work/initrd.cpio")
	fi
}
