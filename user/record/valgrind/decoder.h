/* SPDX-License-Identifier: MIT */
/* Turning the words of an address space's ring, and Valgrind's log, into calls to the builder. */
#ifndef VALGRIND_DECODER_H
#define VALGRIND_DECODER_H

#include <limits.h>

#include "record/output/builder_causes.h"
#include "record/output/recording.h"
#include "record/valgrind/program.h"
#include "record/valgrind/protocol.h"

#define ADDRESS_SANITIZER_ADVICE \
	"it was built with -fsanitize=address, which aborts under Valgrind; build it without that option"

/* The one sequence of ticks that all address spaces share. */
struct tick_sequence {
	struct recording *recording;
	uint64_t time_ns;      /* when the last tick ended */
	uint32_t largest_tick; /* in pages */
	bool pending;	       /* there are references since */
};

struct thread_calls {
	uint32_t *callers; /* by depth */
	size_t depth, capacity;
	uint32_t allocating;
};

/* Set the first three, and zero the rest. */
struct word_decoder {
	struct tick_sequence *sequence;
	uint32_t space;
	uint64_t time_ns; /* when its own last tick ended */

	uint32_t tick_pages;
	uint32_t child_pid;
	struct site site;
	uint64_t instructions[INSTRUCTION_SLOTS];
	struct thread_calls *threads;
	size_t thread, thread_capacity;
	uint64_t block;
	uint64_t start, end, offset;
	struct file_identity file;
	size_t path_length;
	char path[PATH_MAX];
};

/* Ends a tick at that time, or at once if a later one has ended already. */
void sequence_end_tick(struct tick_sequence *sequence, uint64_t time_ns);

/* Adds a notice on a program that is about to run, unless it has no sanitizer. */
void explain_sanitizer(struct recording *recording, const char *name, enum sanitizer sanitizer);

/*
 * True if the word ended a tick. The program can write to its ring, so any word is safe here.
 * WORD_FORK is left to the caller.
 */
bool decoder_take(struct word_decoder *decoder, uint64_t word);
void decoder_clear(struct word_decoder *decoder);
/* Makes notices of the lines that bear on the trace, and counts what was lost. Changes text. */
void decoder_take_log(struct recording *recording, char *text);

#endif
