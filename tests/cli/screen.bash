# shellcheck shell=bash
# Drives a shell in a tmux server of the test's own. Nothing here waits for a fixed time.

PATIENCE=${PATIENCE:-60} # seconds

terminal() {
	tmux -S "$BATS_TEST_TMPDIR/tmux" -u "$@" 3>&-
}

# open_terminal [COLUMNS ROWS]
open_terminal() {
	need_program tmux
	LC_ALL=C.UTF-8 PS1='ready> ' HISTFILE='' terminal -f /dev/null new-session -d \
		-x "${1:-80}" -y "${2:-24}" bash --norc --noprofile
	shows 'ready>'
}

close_terminal() {
	[[ ! -S $BATS_TEST_TMPDIR/tmux ]] || terminal kill-server 2>/dev/null || true
}

screen() {
	terminal capture-pane -p
}

press() {
	terminal send-keys "$@"
}

enter() {
	terminal send-keys -l "$1"
	press Enter
}

# eventually COMMAND... repeats it until it succeeds.
eventually() {
	local deadline=$((SECONDS + PATIENCE))
	until "$@" 2>/dev/null; do
		((SECONDS < deadline)) || {
			"$@"
			return
		}
		sleep 0.05
	done
}

screen_has() {
	local text part
	text=$(screen)
	for part; do
		contains "$text" "$part" || return
	done
}

# shows TEXT... waits until all are on the screen. Runs of blanks count as one.
shows() {
	eventually screen_has "$@"
}

# side_has FIRST-LAST TEXT looks in those columns alone, where a sentence may wrap.
side_has() {
	contains "$(screen | LC_ALL=C.UTF-8 sed -E "s/^(.{,${1#*-}}).*/\\1/; s/^.{,${1%-*}}//")" "$2"
}

modes_are() {
	equal "$(terminal display -p '#{alternate_on} #{cursor_flag} #{keypad_cursor_flag}')" "$1"
}

on_screen() {
	eventually modes_are '1 0 1'
}

off_screen() {
	eventually modes_are '0 1 0'
}

# start COMMAND runs it below a shell that would not mend the terminal, and notes what it left.
start() {
	printf '%s\n' 'trap : INT QUIT; ulimit -c 0; stty -g >modes.before' "$1" \
		'echo $? >status; stty -g >modes.after' >job
	rm -f modes.after
	enter 'clear; sh job'
}

# ends_with STATUS
ends_with() {
	eventually test -s modes.after
	equal "$(<status)" "$1"
	equal "$(<modes.after)" "$(<modes.before)"
	off_screen
}
