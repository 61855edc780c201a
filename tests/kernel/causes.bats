#!/usr/bin/env bats
# Registers, stacks and breakpoints, on each kernel and processor.
load common
load ../cli/blocks

@test "eBPF finds the line, and the names of blocks that take each other's place" {
	record -- "$BLOCKS"
	each_block_has_its_name
}

@test "memory that the program has named keeps that name" {
	"$BLOCKS" label || skip 'this kernel cannot name anonymous memory'
	record -- "$BLOCKS" label
	equal "$(worst object)" 'my table'
	record --no-lines -- "$BLOCKS" label
	equal "$(worst object)" 'my table'
}
