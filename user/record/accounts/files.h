/* SPDX-License-Identifier: MIT */
/* The files that one reading meets. Each counts once, however often it is mapped or open. */
#ifndef RECORD_ACCOUNTS_FILES_H
#define RECORD_ACCOUNTS_FILES_H

#include "record/accounts/holding.h"
#include "util/map.h"

/* Of one mapping, in bytes. */
struct mapped_part {
	dev_t device;
	uint64_t inode;
	uint64_t start, end, offset;
	uint64_t resident;
	uint64_t share; /* the same, with each page divided among all its users on the machine */
	bool is_written, is_locked; /* the first means MAP_SHARED, with the right to write */
};

/* Set the options, and zero the rest. */
struct held_files {
	struct holding_options options;
	struct held_file *items;
	size_t count, capacity;
	struct map by_inode, in_memory; /* the second is by device */
	uint64_t descriptors, buffers;	/* the kernel's bytes for them */
	uint64_t pinned;		/* for io_uring, which not every kernel puts in VmPin */
	uint64_t unread;		/* pipes and sockets */
};

/* Give all the mappings of one process before those of the next. */
void files_add_mapping(struct held_files *files, pid_t pid, const struct mapped_part *part);
void files_add_descriptors(struct held_files *files, const struct holder_process *process);
/* Adds the System V shared memory that these processes have made, attached or not. */
void files_add_segments(struct held_files *files, const struct holder_process *processes,
			size_t count);
/* Adds them to a holding, and frees them. */
void files_finish(struct held_files *files, struct holding *holding);

#endif
