#!/usr/bin/env bats
# No slip with an output's name costs a file. record's own cases are in record_safety.bats.
load common

STRANGER=65533
WRITERS=(
	'convert -r 1,2,3 -o'
	'convert -r 1,2,3 --to pgt -o'
	'gen uniform -o'
	'report -r 1,2,3 -a lru -f 2 -o'
	'replay -r 1,2,3 -a lru -f 1,2 --plot'
)

# write WRITER FILE
write() {
	# shellcheck disable=SC2086
	pagetrace $1 "$2" >/dev/null
}

need_attributes() {
	local kind
	kind=$(stat -f -c %T .)
	[[ $kind =~ ^(ext|xfs|btrfs|overlay) ]] || skip "$kind may lack extended attributes"
}

@test "every command keeps a file that is not its own, however often it is run" {
	local writer
	for writer in "${WRITERS[@]}"; do
		rm -f notes*
		echo first >notes.svg
		write "$writer" notes.svg
		write "$writer" notes.svg
		echo second >notes.svg
		write "$writer" notes.svg
		write "$writer" notes.svg
		equal "$(cat notes.svg.old notes.svg.old.1 | xargs)" "first second"
	done
}

@test "a command replaces its own earlier output, unless that was edited" {
	need_attributes
	: >out
	pagetrace convert -r 1,2 -o out
	pagetrace convert -r 3,4 -o out
	pagetrace report -r 1,2 -a lru -f 1 -o out
	pagetrace convert -r 5 -o out
	equal "$(ls -A) $(tail -n 1 out)" "out 5"
	echo '# my remark' >>out
	pagetrace convert -r 6 -o out
	equal "$(tail -n 1 out.old) $(tail -n 1 out)" "# my remark 6"
}

@test "the input is kept under any of its names, though pagetrace wrote it" {
	pagetrace convert -r 1,2,3 -o t.pgt
	cp t.pgt original
	ln -s t.pgt link
	pagetrace convert t.pgt -o ./t.pgt --to pages
	cmp original t.pgt.old.1
	cp original t.pgt
	pagetrace convert t.pgt -o link
	cmp original t.pgt.old.2
	cp original t.pgt
	# shellcheck disable=SC2094
	pagetrace convert - -o t.pgt --to pages <t.pgt
	cmp original t.pgt.old.3
	[[ -L link ]]
}

@test "a name of the greatest length, and a link that leads nowhere, are kept too" {
	local long
	long=$(printf 'n%.0s' {1..255})
	echo precious >"$long"
	pagetrace convert -r 1 -o "$long"
	equal "$(cat n*.old)" precious
	ln -s nowhere link
	pagetrace convert -r 1 -o link
	equal "$(readlink link.old)" nowhere
}

# No driver has this number, so nothing could be written even if pagetrace tried.
@test "a disk is not written to" {
	mknod disk b 60 0 2>/dev/null || skip "may not make a device"
	refuses 1 "'disk': it is a disk" pagetrace convert -r 1 -o disk
}

# Makes 'shared', a folder like /tmp, and 'private/file'.
share_folder() {
	mkdir -m 1777 shared
	mkdir private
	echo precious >private/file
	: >probe
	chown "$STRANGER" probe 2>/dev/null || skip "may not give a file to another user"
}

# plant_link TARGET NAME
plant_link() {
	ln -s "$1" "$2"
	chown -h "$STRANGER" "$2"
}

@test "no command follows another user's link in a shared folder" {
	local writer path
	share_folder
	plant_link ../private/file shared/planted.svg
	for writer in "${WRITERS[@]}"; do
		refuses 1 "another user has put 'planted.svg' in" write "$writer" shared/planted.svg
	done
	plant_link ../private shared/folder
	plant_link nowhere shared/dangling
	ln -s shared/planted.svg second
	ln -s second first
	ln -s shared/folder/file through
	mkdir shared/theirs
	chown "$STRANGER" shared/theirs
	plant_link ../../private/file shared/theirs/link
	for path in shared/folder/{file,new} shared/dangling first through shared/theirs/link; do
		refuses 1 "'$path': another user has put" pagetrace convert -r 1 -o "$path"
	done
	equal "$(ls -A private) $(<private/file)" "file precious"
}

@test "another user's FIFO or device in a shared folder gets nothing, and their file sets no mode" {
	share_folder
	mkfifo shared/fifo
	install -m 666 /dev/null shared/file
	chown "$STRANGER" shared/{fifo,file}
	ln -s shared/fifo link
	refuses 1 "has put 'fifo'" timeout 20 pagetrace convert -r 1 -o shared/fifo
	refuses 1 "has put 'fifo'" timeout 20 pagetrace convert -r 1 -o link
	umask 077
	pagetrace convert -r 1 -o shared/file
	equal "$(stat -c '%a %u' shared/file)" "600 $EUID"
	if mknod shared/null c 1 3 2>/dev/null; then
		chown "$STRANGER" shared/null
		refuses 1 "has put 'null'" pagetrace convert -r 1 -o shared/null
	fi
}

@test "another user's link is followed where only they could have put it" {
	share_folder
	mkdir theirs
	chown "$STRANGER" theirs shared
	plant_link ../private theirs/link
	plant_link ../theirs/link shared/link
	pagetrace convert -r 7 -o shared/link/new
	equal "$(tail -n 1 private/new)" 7
}

@test "one's own links, FIFOs and descriptors work, also in a shared folder" {
	mkdir -m 1777 shared
	mkdir folder
	: >folder/file
	ln -s "$PWD/folder/" shared/folder
	ln -s folder//file shared/link
	pagetrace convert -r 1 -o shared/link
	equal "$(tail -n 1 folder/file)" 1
	mkfifo shared/fifo
	timeout 20 tail -n 1 shared/fifo >got 3>&- &
	pagetrace convert -r 2 -o shared/fifo
	wait $!
	equal "$(<got)" 2
	equal "$(pagetrace convert -r 3 -o /dev/stdout | tail -n 1)" 3
	pagetrace convert -r 4 -o /dev/stdout >got
	equal "$(tail -n 1 got)" 4
	equal "$(pagetrace convert -r 5 -o >(tail -n 1))" 5
	pagetrace convert -r 6 -o /dev/null
}

@test "a path that leads to no file is refused, and its links stay" {
	ln -s circle circle
	ln -s /proc/self/fd/77 closed
	: >file
	refuses 1 "Too many levels" pagetrace convert -r 1 -o circle
	refuses 1 "No such file" pagetrace convert -r 1 -o closed
	refuses 1 "No such file" pagetrace convert -r 1 -o absent/
	refuses 1 "Not a directory" pagetrace convert -r 1 -o file/new
	refuses 1 "Is a directory" pagetrace convert -r 1 -o .
	[[ -L circle && -L closed ]]
}
