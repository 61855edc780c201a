// SPDX-License-Identifier: MIT
#include "record/valgrind/decoder.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "record/allocators.h"
#include "util/xalloc.h"

/* No system call moves more. */
#define LARGEST_TRANSFER (2 * GIB + RECORD_PAGE_SIZE)

#define MOST_NOTICES 20

static const enum pt_kind reference_kinds[] = {
	[WORD_READ] = PT_READ,
	[WORD_WRITE] = PT_WRITE,
	[WORD_FETCH] = PT_FETCH,
	[WORD_DIRTY] = PT_WRITE,
};

static const enum pt_region_kind region_kinds[MAPPING_KINDS] = {
	[MAPPING_ANONYMOUS] = PT_REGION_ANONYMOUS, [MAPPING_HEAP] = PT_REGION_HEAP,
	[MAPPING_STACK] = PT_REGION_STACK,	   [MAPPING_TEXT] = PT_REGION_TEXT,
	[MAPPING_DATA] = PT_REGION_DATA,
};

void sequence_end_tick(struct tick_sequence *sequence, uint64_t time_ns)
{
	time_ns = MAX(time_ns, sequence->time_ns);
	if (sequence->pending || time_ns > sequence->time_ns)
		builder_tick(sequence->recording->builder, time_ns - sequence->time_ns);
	sequence->time_ns = time_ns;
	sequence->pending = false;
}

static void take_text(struct word_decoder *decoder, uint64_t bytes)
{
	for (; bytes && decoder->path_length + 1 < sizeof(decoder->path); bytes >>= CHAR_BIT)
		decoder->path[decoder->path_length++] = (char)bytes;
}

/* Gives the text so far, which lasts until the next word, and starts a new one. */
static const char *finish_text(struct word_decoder *decoder)
{
	decoder->path[decoder->path_length] = '\0';
	decoder->path_length = 0;
	return decoder->path;
}

/* Gives the file that the words so far name, and starts a new one. */
static struct file_identity finish_file(struct word_decoder *decoder, uint64_t flags)
{
	struct file_identity file = decoder->file;

	file.in_memory = flags & FILE_IN_MEMORY;
	decoder->file = (struct file_identity){ 0 };
	return file;
}

static void take_mapping(struct word_decoder *decoder, uint64_t value)
{
	struct trace_builder *builder = decoder->sequence->recording->builder;
	struct file_identity file = finish_file(decoder, value);
	uint64_t kind = value & MAPPING_KIND_MASK;
	struct pt_region region = {
		.kind = kind < MAPPING_KINDS ? region_kinds[kind] : PT_REGION_OTHER,
		.space = decoder->space,
		.start = decoder->start,
		.end = decoder->end,
		.offset = decoder->offset,
		.path = finish_text(decoder),
	};

	builder_map(builder, &region, file.device || file.inode ? &file : NULL,
		    value & FILE_SHARED);
	decoder->offset = 0;
}

static void take_transfer(struct word_decoder *decoder, uint64_t flags)
{
	struct file_identity file = finish_file(decoder, flags);
	const char *path = finish_text(decoder);

	if (decoder->start >= decoder->end || decoder->end - decoder->start > LARGEST_TRANSFER)
		return;
	builder_at(decoder->sequence->recording->builder, decoder->site);
	builder_cache(decoder->sequence->recording->builder, decoder->space, &file, path,
		      decoder->start, decoder->end - decoder->start,
		      flags & FILE_WRITTEN ? PT_WRITE : PT_READ);
	decoder->sequence->pending = true;
}

static void take_drop(struct word_decoder *decoder)
{
	struct file_identity file = finish_file(decoder, 0);

	builder_drop_file(decoder->sequence->recording->builder, &file, decoder->start,
			  decoder->end ?: UINT64_MAX);
}

static void take_unfollowed(struct word_decoder *decoder)
{
	struct recording *recording = decoder->sequence->recording;

	recording->origin.lost_events++;
	builder_notice(recording->builder,
		       "'%s' ran unrecorded, as did all that it started: Valgrind cannot run a "
		       "program that is set-user-ID, unreadable, not for " ARCH_NAME
		       " or may write no file",
		       finish_text(decoder));
}

void explain_sanitizer(struct recording *recording, const char *name, enum sanitizer sanitizer)
{
	if (sanitizer == SANITIZER_ADDRESS) {
		recording->origin.lost_events++;
		builder_notice(
			recording->builder,
			"'%s' ran unrecorded, as did all that it started: " ADDRESS_SANITIZER_ADVICE,
			name);
	} else if (sanitizer) {
		builder_notice(
			recording->builder,
			"'%s' was built with -fsanitize=thread or memory, so many of its pages are "
			"the sanitizer's; build it without that option",
			name);
	}
}

static void take_tick(struct word_decoder *decoder, uint64_t time_ns)
{
	struct tick_sequence *sequence = decoder->sequence;

	sequence->largest_tick = MAX(sequence->largest_tick, decoder->tick_pages);
	decoder->tick_pages = 0;
	decoder->time_ns = MAX(decoder->time_ns, time_ns);
	sequence_end_tick(sequence, time_ns);
}

/* Takes a word about the running thread's calls. */
static void take_call(struct word_decoder *decoder, enum word_kind kind, uint64_t value)
{
	struct trace_builder *builder = decoder->sequence->recording->builder;
	struct site *site = &decoder->site;
	struct thread_calls *thread;

	if (kind == WORD_THREAD)
		decoder->thread = value % MOST_THREADS;
	XRESERVE(decoder->threads, decoder->thread_capacity, decoder->thread + 1);
	thread = &decoder->threads[decoder->thread];
	if (kind == WORD_CALL) {
		*XAPPEND(thread->callers, thread->depth, thread->capacity) =
			builder_call(builder, decoder->space, site->callers, value);
	} else if (kind == WORD_RETURN) {
		thread->depth = MIN(thread->depth, value);
	} else if (kind == WORD_ALLOCATING && value < ALLOCATOR_COUNT) {
		thread->allocating =
			builder_allocation(builder, decoder->space, site, allocators[value].name);
	} else if (kind == WORD_ALLOCATED) {
		builder_allocated(builder, decoder->space, decoder->block, decoder->block + value,
				  thread->allocating);
		thread->allocating = NO_OBJECT;
	}
	site->callers = thread->depth ? thread->callers[thread->depth - 1] : NO_CALLERS;
	site->allocating = thread->allocating;
}

static void take_cause(struct word_decoder *decoder, enum word_kind kind, uint64_t value)
{
	struct trace_builder *builder = decoder->sequence->recording->builder;

	switch (kind) {
	case WORD_INSTRUCTION:
		decoder->site.instruction = decoder->instructions[instruction_slot(value)] = value;
		break;
	case WORD_BLOCK:
		decoder->block = value;
		break;
	case WORD_MAPPED:
		/* A library's variables may lie just where those of one that was closed did. */
		if (value & MAP_FIXED)
			builder_unmap(builder, decoder->space, decoder->start, decoder->end);
		builder_mapped(builder, decoder->space, decoder->start, decoder->end,
			       &decoder->site, (int)value);
		break;
	case WORD_NAMED:
		builder_named(builder, decoder->space, decoder->start, decoder->end,
			      finish_text(decoder));
		break;
	default:
		take_call(decoder, kind, value);
	}
}

void decoder_clear(struct word_decoder *decoder)
{
	for (size_t i = 0; i < decoder->thread_capacity; i++)
		free(decoder->threads[i].callers);
	free(decoder->threads);
}

bool decoder_take(struct word_decoder *decoder, uint64_t word)
{
	struct trace_builder *builder = decoder->sequence->recording->builder;
	uint64_t value = word_value(word), address = value << RECORD_PAGE_SHIFT;
	enum word_kind kind = word_kind(word);

	switch (kind) {
	case WORD_READ:
	case WORD_WRITE:
	case WORD_FETCH:
	case WORD_DIRTY:
		builder_at(builder,
			   (struct site){ decoder->instructions[value >> SLOT_SHIFT],
					  decoder->site.callers, decoder->site.allocating });
		builder_reference(builder, decoder->space, value % (UINT64_C(1) << SLOT_SHIFT),
				  reference_kinds[kind]);
		decoder->tick_pages += kind != WORD_DIRTY;
		decoder->sequence->pending = true;
		break;
	case WORD_TICK:
		take_tick(decoder, value);
		break;
	case WORD_START:
		decoder->start = address;
		break;
	case WORD_END:
		decoder->end = address;
		break;
	case WORD_OFFSET:
		decoder->offset = address;
		break;
	case WORD_TEXT:
		take_text(decoder, value);
		break;
	case WORD_DEVICE:
		decoder->file.device = value;
		break;
	case WORD_INODE:
		decoder->file.inode = decoder->file.inode << 32 | value;
		break;
	case WORD_TRANSFER:
		take_transfer(decoder, value);
		break;
	case WORD_DROP:
		take_drop(decoder);
		break;
	case WORD_MOVED:
		builder_resident(builder, decoder->space, address, true);
		break;
	case WORD_UNMAP:
		builder_unmap(builder, decoder->space, decoder->start, decoder->end);
		break;
	case WORD_HIDDEN_IO:
		builder_notice(builder,
			       "the program uses %s, so some of the page cache that it reaches "
			       "may be missing",
			       value == SYS_io_setup ? "asynchronous I/O" : "io_uring");
		break;
	case WORD_CHILD:
		decoder->child_pid = (uint32_t)value;
		break;
	case WORD_FORK:
		break;
	case WORD_MAPPING:
		take_mapping(decoder, value);
		break;
	case WORD_DISCARD:
		builder_discard(builder, decoder->space, decoder->start, decoder->end);
		break;
	case WORD_UNFOLLOWED:
		take_unfollowed(decoder);
		break;
	case WORD_SANITIZED:
		explain_sanitizer(decoder->sequence->recording, finish_text(decoder),
				  (enum sanitizer)value);
		break;
	case WORD_VFORK_EXIT:
		builder_notice(
			builder,
			"a child of vfork or posix_spawn ended without an exec, and under Valgrind its "
			"parent cannot see what it wrote; if the program relies on that, record it as root with --engine bpf");
		break;
	default:
		take_cause(decoder, kind, value);
	}
	return kind == WORD_TICK;
}

static const struct symptom {
	const char *text;
	const char *meaning;
	bool loses; /* the process ended before its time */
} symptoms[] = {
	{ "unhandled instruction", "Valgrind ended a process at an instruction that it lacks",
	  true },
	{ "unhandled " ARCH_VALGRIND_NAME "-linux syscall",
	  "Valgrind refused a system call that it does not know" },
	{ "Unsupported clone() flags", "Valgrind cannot run this kind of thread", true },
	{ "Max number of threads is too low", "Valgrind ran out of threads", true },
	{ "out of memory", "Valgrind ran out of memory", true },
	{ "EXEC FAILED", "Valgrind ended a process whose exec failed", true },
	{ "is too low", "Valgrind reached a limit of its own", true },
	{ "Assertion", "Valgrind failed", true },
	{ "'impossible' happened", "Valgrind failed", true },
};

/* The tool's own line gives an errno and the name of the process. */
static void take_unrecorded(struct recording *recording, const char *details)
{
	char *name;
	int number = (int)strtol(details, &name, 10);

	recording->origin.lost_events++;
	builder_notice(recording->builder, "a process of '%s' could not be recorded: %s",
		       name + strspn(name, " "), strerror(number));
}

static void take_line(struct recording *recording, const char *line)
{
	if (!strncmp(line, LOG_UNRECORDED, strlen(LOG_UNRECORDED))) {
		take_unrecorded(recording, line + strlen(LOG_UNRECORDED));
		return;
	}
	/* Without the "==PID==" in front, the same complaint of many processes is one notice. */
	line += strspn(line, "=-0123456789 ");
	for (const struct symptom *at = symptoms; at < symptoms + ARRAY_SIZE(symptoms); at++) {
		if (!strstr(line, at->text))
			continue;
		recording->origin.lost_events += at->loses;
		if (builder_totals(recording->builder)->notice_count < MOST_NOTICES)
			builder_notice(recording->builder, "%s (%s)", at->meaning, line);
		return;
	}
}

void decoder_take_log(struct recording *recording, char *text)
{
	while (text)
		take_line(recording, strsep(&text, "\n"));
}
