# shellcheck shell=bash disable=SC2034,SC2154 # a part of tests/kernel/guest, with its variables
# An x86-64 guest. Its programs are this machine's own.

QEMU=qemu-system-x86_64 CONSOLE=ttyS0 JOB_PORT=ttyS1 MAKE_COMMAND=make

make_base_system() {
	flock 9
	[[ ! $cache/root -nt $here/make-root ]] || return 0
	rm -rf "$cache"/root{,.new}
	"$here/make-root" "$cache/root.new"
	mv "$cache"/root{.new,}
}

copy_system() {
	make_base_system 9>"$cache/lock"
	cp -al "$cache/root" "$root"
	mapfile -t -O "${#added[@]}" added < <(ldd "$BUILD/pagetrace" | grep -o '/[^ ]*')
	if [[ $cgroups == systemd ]]; then
		added+=(/lib/systemd/systemd systemctl systemd-run)
		install -D -m 644 -t "$root/etc/systemd/system" "$here/job.service"
	fi
	if [[ -d $kernel.modules ]] && command -v mkfs.btrfs >/dev/null; then
		added+=(mkfs.btrfs)
		cp -r "$kernel.modules" "$root/modules"
	fi
	"$here/make-root" "$root" "${added[@]}"
}

choose_machine() {
	machine=(-kernel "$kernel" -serial stdio -cpu "${GUEST_CPU:-qemu64}")
}
