# shellcheck shell=bash

# fresh_copy INPUT: enters a copy of that folder, since a run may change its input.
fresh_copy() {
	local copy=$1/../../copy
	copy=$(realpath "$copy")
	cd / && rm -rf "$copy"
	cp -r "$1" "$copy"
	chmod a+w "$copy"
	if [[ -d $copy/data ]]; then
		chmod -R go= "$copy/data"
		((EUID)) || chown -R 65534:65534 "$copy/data"
	fi
	cd "$copy" || return
}
