#!/usr/bin/env bats
load common
load screen

TEXTBOOK="-r '7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1' -f 3"

teardown() {
	close_terminal
}

@test "without a terminal it names the command to use instead" {
	refuses 1 "not a terminal; 'pagetrace replay --steps' prints" pagetrace step -r '1 2 3'
}

@test "steps both ways, and says why each victim goes" {
	open_terminal
	start "pagetrace step $TEXTBOOK -a clock,lru"
	shows 'step 0 of 20' 'clock, 3 frames' 'lru, 3 frames' 'Memory is empty.' 'q quit'
	press Right Space l Right
	shows 'step 4 of 20' '0 7 7 7 2 R1' '1 · 0 0 0 R0 ←'
	eventually side_has 0-39 'Fault: page 2 takes frame 0. Page 7 goes because it is the first page that the hand found with R clear.'
	press Left
	shows 'step 3 of 20' 'Fault: page 1 takes free frame 2.'
	press End
	shows 'step 20 of 20' '14 faults, 6 hits' '12 faults, 8 hits'
	press 5 Enter
	shows 'step 5 of 20' 'Hit: page 0 is in frame 1.'
	press '?'
	shows 'scroll the frames'
	press q
	ends_with 0
}

@test "jumps between faults and disagreements" {
	open_terminal
	start "pagetrace step $TEXTBOOK --start 4"
	shows 'step 4 of 20' 'fifo, 3 frames'
	press f
	shows 'step 6 of 20'
	press F
	shows 'step 4 of 20'
	press D
	shows 'step 4 of 20' 'There is no earlier disagreement.'
	press d
	shows 'step 6 of 20' 'The two disagree here.'
	press End f
	shows 'There is no later fault.'
}

@test "one policy takes two sizes, and more than two sides are refused" {
	open_terminal
	start "pagetrace step -r '1 2 3 4 1 2 5 1 2 3 4 5' -a fifo -f 3,4 --start 12"
	shows 'fifo, 3 frames' 'fifo, 4 frames' '9 faults, 3 hits' '10 faults, 2 hits'
	press q
	ends_with 0
	start "pagetrace step -r '1 2 3' -a fifo,lru -f 3,4"
	ends_with 2
	shows 'the screen has two sides'
}

@test "a million piped references in many frames" {
	open_terminal
	start "awk 'BEGIN { for (i = 0; i < 1e6; i++) print i % 50000 }' | pagetrace step -f 40000 -a fifo,mru"
	shows 'step 0 of 1,000,000'
	press d
	shows 'step 40,001 of' '0 0 0 0 40000' '39999 · · 39999 40000'
	press End Left
	shows 'step 999,999 of' '999,999 faults, 0 hits'
	press q
	ends_with 0
}

@test "follows the window down to nothing and back" {
	open_terminal
	start "pagetrace step $TEXTBOOK --start 9"
	shows 'step 9 of 20'
	terminal resize-window -x 20 -y 5
	shows 'The window is too small.'
	terminal resize-window -x 2 -y 1
	terminal resize-window -x 120 -y 40
	shows 'step 9 of 20' '7 0 1 2 0 3 0 4 2'
	equal "$(screen | head -1 | tr -d '\n' | wc -c)" 119
}

@test "keeps to ASCII and to no colour when told, and a file's name stays text" {
	printf '1 2 3 4' >$'\e[2Jé'
	open_terminal
	start "LC_ALL=C NO_COLOR=1 pagetrace step ./*J* -a clock,lru -f 3 --start 4"
	shows 'step 4 of 4' '\x1b[2J?' 'R0 <' 'q quit'
	run ! env LC_ALL=C grep -P '[\x80-\xff]|\e\[([0-9]+;)*3[0-8]m' <(terminal capture-pane -p -e)
	press q
	ends_with 0
	start "pagetrace step $TEXTBOOK --start 4"
	shows 'step 4 of 20' 'q quit'
	contains "$(terminal capture-pane -p -e)" $'\e[31m'
}

@test "signals leave the terminal as it was" {
	open_terminal
	for signal in HUP INT QUIT TERM; do
		start "sh -c 'echo \$\$ >pid; exec pagetrace step -r 1'"
		on_screen
		kill -"$signal" "$(<pid)"
		ends_with $((128 + $(kill -l "$signal")))
	done
}

@test "Ctrl-Z gives the terminal back, and fg takes it again" {
	open_terminal
	enter "pagetrace step $TEXTBOOK --start 2"
	for step in 2 3; do
		shows "step $step of 20"
		press C-z
		off_screen
		shows 'Stopped'
		enter 'clear; fg'
		on_screen
		press Right
	done
	shows 'step 4 of 20'
}
