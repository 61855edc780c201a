#!/usr/bin/env bats
# Registers, stacks and breakpoints, on each kernel and processor.
load common
load ../cli/blocks

@test "eBPF finds the line, and the names of blocks that take each other's place" {
	record -- "$BLOCKS"
	each_block_has_its_name
}

@test "a cheap sample still hears which line has made a mapping" {
	record --sample auto -- "$BLOCKS" map
	# On an emulated processor, such a sample may not have all three mappings of so short a run.
	contains "$(rows object)" "mmap at blocks.c:"
}
