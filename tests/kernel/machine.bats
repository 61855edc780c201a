#!/usr/bin/env bats
# Limited runs on a machine with other settings, and with other users.
# shellcheck disable=SC2016,SC2119,SC2120,SC2154
load common

AS_NOBODY=(setpriv --reuid=65534 --regid=65534 --clear-groups)

# with_setting FILE VALUE COMMAND...
with_setting() {
	local file=$1 before status=0
	before=$(<"$file")
	echo "$2" >"$file"
	"${@:3}" || status=$?
	echo "$before" >"$file"
	return $status
}

squeezed() {
	limited -m 3M "$@" -- "$SQUEEZE" 1000 2 </dev/null
}

@test "an unusual swappiness is stored in the trace, and 0 is known to forbid swapping" {
	run_unkilled with_setting /proc/sys/vm/swappiness 10 squeezed --swap 32M
	contains "$(pagetrace info trace.pgt 2>&1)" "had swappiness 10, not the usual 60"
	contains "$(pagetrace replay trace.pgt -m 50% 2>&1)" "with swap and swappiness 10:"
	run -0 with_setting /proc/sys/vm/swappiness 0 squeezed --swap 32M
	contains "$output" "swappiness is 0, so anonymous pages cannot be evicted"
	contains "$(field flags 1)" +oom+noswap
}

# System call 313 is finit_module.
@test "btrfs's own read-ahead is stored in the trace" {
	[[ -e /modules/btrfs.ko ]] || skip "this guest has no module for btrfs"
	(cd /modules && xargs perl -e 'for (@ARGV) { open my $module, "<", $_ or die "$_: $!";
		syscall(313, fileno $module, my $options = "", 0) and die "$_: $!" }' <order)
	truncate -s 128M disk
	mkfs.btrfs -q disk
	mkdir btrfs
	mount -o loop disk btrfs
	echo 2048 | tee /sys/fs/btrfs/*-*/bdi/read_ahead_kb
	run env -C btrfs timeout -s KILL 200 pagetrace record --resolution 50% -o ../trace.pgt -- true
	umount btrfs
	equal "$status" 0
	contains "$(pagetrace info trace.pgt)" "read-ahead 2 MiB"
}

@test "zswap is bypassed, or else mentioned" {
	[[ -e /sys/module/zswap ]] || skip "this kernel has no zswap"
	run_unkilled with_setting /sys/module/zswap/parameters/enabled Y squeezed --swap 32M
	lacks "$output" swappiness
	if [[ $GUEST == *-v1 ]]; then
		contains "$output" "zswap kept the swapped pages"
	else
		lacks "$output" zswap
		# With zswap nothing would come from the disk but the program's own files.
		within "$(field read 1)" 400 100000
	fi
}

# The guests have no module for zram, so a file of that name stands in for the device.
@test "zram is mentioned, and --swap comes before it" {
	head -c 32M /dev/zero >zram0
	chmod 600 zram0
	mkswap -q zram0
	swapon -p 100 zram0
	squeezed 2>alone || true
	limited -m 3M --swap 32M -- sh -c 'cat /proc/swaps >areas' </dev/null 2>with_file || true
	swapoff zram0
	contains "$(<alone)" "swapped to zram"
	contains "$(<with_file)" "swaps to disk before zram"
	lacks "$(<with_file)" "swapped to zram"
	equal "$(awk '/pagetrace-swap/ { print $NF }' areas)" 101
}

@test "the file of --swap comes after the machine's own swap, or else that is mentioned" {
	local own added
	head -c 32M /dev/zero >area
	chmod 600 area
	mkswap -q area
	swapon area
	run limited -m 64M --swap 32M -- sh -c 'cat /proc/swaps >areas' </dev/null
	swapoff area
	equal "$status" 0
	read -r own added < <(awk 'NR > 1 { print $NF }' areas | xargs)
	if ((added < own)); then
		lacks "$output" "in turn"
	else
		contains "$output" "uses the swap file in turn with the machine's own swap"
	fi
}

# systemd-oomd marks the cgroup and then sends SIGKILL. System call 188 is setxattr.
@test "a kill by systemd-oomd is told from different work" {
	[[ $GUEST != *-v1 ]] || skip "systemd-oomd needs cgroup v2"
	run -0 limited -m 64M -- perl -e 'open my $file, "/proc/self/cgroup";
		<$file> =~ /::(.*pagetrace-run.*)/ or exit;
		my @text = ("$ENV{TOP}$1", "user.oomd_ooms", "1");
		syscall(188, @text, 1, 0) and die $!; kill KILL => $$' </dev/null
	contains "$output" "systemd-oomd killed the command"
	lacks "$output" "different work"
	contains "$(field flags 1)" +oom
}

@test "the multi-generational LRU's scanning is counted on any kernel" {
	[[ $GUEST != *-v1 ]] || skip "cgroup v1 does not count it"
	run_unkilled with_setting /sys/kernel/mm/lru_gen/enabled 7 squeezed --swap 32M
	contains "$(field flags 1)" +mglru
	within "$(field scanned 1)" 232 10000000
}

@test "another user's locks and look-alike names hold nothing up" {
	local theirs=$TOP/theirs holder
	mkdir -p "$theirs/pagetrace-run-aaaaaa"
	chown -R 65534 "$theirs"
	"${AS_NOBODY[@]}" mkfifo /var/tmp/pagetrace-swap-aaaaaa
	"${AS_NOBODY[@]}" perl -e 'for (@ARGV) { open $held{$_}, "<", $_ and flock $held{$_}, 2 or die }
		$| = 1; print "locked"; sleep 600' "$TOP" "$theirs" "$theirs"/pagetrace-run-* >locked 3>&- &
	holder=$!
	await locked
	run squeezed --swap 32M
	kill $holder
	rm /var/tmp/pagetrace-swap-aaaaaa
	rmdir "$theirs/pagetrace-run-aaaaaa" "$theirs"
	equal "$status $(field status 1)" "0 0"
}

@test "a cgroup tree too deep for a path is passed over" {
	local name
	name=$(printf 'd%.0s' {1..250})
	# The last folder's path has 4,095 bytes, so each child's, if cut short, leads back to it.
	(cd "$TOP" && for _ in {1..16}; do mkdir "$name" && cd "$name" || exit; done &&
		mkdir -p "${name::4094-${#PWD}}"/{a,b})
	run timeout -s KILL 100 pagetrace record --resolution 50% -- true
	find "$TOP/$name" -depth -type d -delete
	equal "$status" 0
}

@test "under sudo a file that the user may not read is left in the page cache" {
	head -c $((1064 * PAGE)) /dev/urandom >file
	chmod 600 file
	sync file
	SUDO_UID=65534 run -0 limited --keep-root -m 64M -- "$SQUEEZE" 1000 1 file </dev/null
	within "$(field read 1)" 0 500
}

@test "with Valgrind, cached pages count as far as this kernel's faults map them" {
	[[ -x $BUILD/valgrind/launcher ]] || skip "the Valgrind tool was not built"
	mkdir huge
	mount -t tmpfs -o huge=always huge huge
	head -c 8M /dev/zero >huge/file
	# Reads a byte in each 2 MiB, and notes the kilobytes of the file that this has mapped.
	run pagetrace record --engine valgrind -m 2M -- "$WORKLOADS/sparse_read" huge/file mapped </dev/null
	umount huge
	equal "$status" 0
	equal "$(<mapped)" 8192
	contains "$output" "8 MiB of the files that the command maps stay cached"
}
