#!/usr/bin/env bats
# A recording's accounts, where they need swap or a cgroup.
# shellcheck disable=SC2154
load common

# account NAME prints that size of trace.pgt in MiB.
account() {
	pagetrace info --format json trace.pgt 2>/dev/null | jq ".trace.accounts.$1_bytes / 1048576"
}

@test "a cgroup's accounts have its pages in swap, and the files on tmpfs that it has closed" {
	[[ $GUEST == *-v1 ]] || echo +memory >"$TOP/cgroup.subtree_control"
	mkdir "$TOP/service"
	fallocate -l 96M /var/tmp/swap
	chmod 600 /var/tmp/swap
	mkswap -q /var/tmp/swap
	swapon /var/tmp/swap
	(echo 0 >"$TOP/service/cgroup.procs" && head -c 16M /dev/zero >/dev/shm/left &&
		exec "$WORKLOADS/service" private 32 1) 3>&- &
	target=$!
	until [[ -e ready ]]; do sleep 0.2; done
	until echo 24M >"$TOP/service/$LIMIT_FILE"; do sleep 0.2; done

	timeout -s KILL 250 pagetrace record --sample 1/2 --duration 1 --cgroup "$TOP/service"
	group=("$(account floor)" "$(account swapped)" "$(account cgroup_peak)")
	timeout -s KILL 250 pagetrace record --sample 1/2 --duration 1 -p $target
	touch stop
	wait $target
	rm /dev/shm/left
	swapoff /var/tmp/swap
	rm /var/tmp/swap
	rmdir "$TOP/service"
	[[ $GUEST == *-v1 ]] || echo -memory >"$TOP/cgroup.subtree_control"

	within "${group[0]}" 46 51
	within "${group[1]}" 22 49
	within "${group[2]}" 48 56
	within "$(account floor)" 32 33.5
	within "$(account swapped)" 6 33
}
