// SPDX-License-Identifier: MIT
#include "record/bpf/common/process_set.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "record/bpf/tracer/clear_refs.h"
#include "record/output/builder_causes.h"
#include "record/process/relatives.h"
#include "util/file.h"
#include "util/xalloc.h"

struct traced_space *process_set_space(const struct process_set *processes, uint32_t number)
{
	struct traced_space *space = processes->spaces[number % SPACE_BUCKETS];

	while (space && space->number != number)
		space = space->next;
	return space;
}

struct member *process_set_next(const struct process_set *processes, struct member *member)
{
	for (size_t i = member ? (size_t)(member - processes->members) + 1 : 0;
	     i < processes->member_count; i++)
		if (processes->members[i].space)
			return &processes->members[i];
	return NULL;
}

static struct traced_space *add_space(struct process_set *processes,
				      const struct process_event *enter)
{
	const struct traced_space *parent = process_set_space(processes, enter->parent);
	struct pt_space entry = { enter->pid, parent ? parent->index : PT_NONE, enter->name };
	uint32_t number = enter->event.space;
	struct traced_space *space = xcalloc(1, sizeof(*space));

	space->number = space->family = number;
	if (parent && enter->event.flags & ENTER_FORK) {
		space->family = parent->family;
		space->watch = parent->watch;
	}
	space->shadow.frames = &processes->frames;
	space->index = builder_space(processes->builder, &entry, enter->event.flags & ENTER_FORK);
	space->active = space->stale = true;
	space->next = processes->spaces[number % SPACE_BUCKETS];
	processes->spaces[number % SPACE_BUCKETS] = space;
	processes->had_spaces = true;
	return space;
}

static void enter(struct process_set *processes, const struct process_event *event)
{
	struct traced_space *space = process_set_space(processes, event->event.space);

	if (!space)
		space = add_space(processes, event);
	space->users++;
	*XAPPEND(processes->members, processes->member_count,
		 processes->member_capacity) = (struct member){
		.key = event->key, .pid = event->pid, .space = space, .clear_fd = -1, .pidfd = -1
	};
}

static void close_member(struct member *member)
{
	close_variable(&member->clear_fd);
	close_variable(&member->pidfd);
	member->clear_fd = member->pidfd = -1;
}

static void drop_space(struct process_set *processes, struct traced_space *space)
{
	struct traced_space **link = &processes->spaces[space->number % SPACE_BUCKETS];

	while (*link != space)
		link = &(*link)->next;
	*link = space->next;
	shadow_clear(&space->shadow);
	watch_list_clear(&space->watched);
	free(space);
}

static void leave(struct process_set *processes, const struct process_event *event)
{
	struct traced_space *space = process_set_space(processes, event->event.space);

	FOR_EACH_MEMBER(member, processes) {
		if (member->key != event->key || member->space != space)
			continue;
		close_member(member);
		member->space = NULL;
		processes->ran_unmeasured = true;
		if (--space->users)
			return;
		builder_end_space(processes->builder, space->index);
		drop_space(processes, space);
		return;
	}
}

static void add_file(struct process_set *processes, const struct file_event *event)
{
	size_t length = MIN(event->length, PATH_SIZE), end = length;
	char *path;

	if (map_get(&processes->files, 0, event->file) != MAP_MISSING)
		return;
	xmap_put(&processes->files, 0, event->file, (uint32_t)processes->path_count);
	path = xcalloc(length + 1, 1);
	*XAPPEND(processes->paths, processes->path_count, processes->path_capacity) = path;
	for (size_t at = 0; at < length;) {
		size_t size = strnlen(event->components + at, length - at - 1);

		end -= size + 1;
		path[end] = '/';
		memcpy(path + end + 1, event->components + at, size);
		at += size + 1;
	}
}

static enum pt_region_kind kind_of(const struct mapping_event *mapping)
{
	unsigned flags = mapping->event.flags;

	if (mapping->file || mapping->id.in_memory)
		return flags & MAPPING_EXECUTABLE ? PT_REGION_TEXT : PT_REGION_DATA;
	if (flags & MAPPING_HEAP)
		return PT_REGION_HEAP;
	if (flags & MAPPING_STACK)
		return PT_REGION_STACK;
	return flags & MAPPING_SPECIAL ? PT_REGION_OTHER : PT_REGION_ANONYMOUS;
}

static const char *path_of(const struct process_set *processes, uint64_t file)
{
	uint32_t path = map_get(&processes->files, 0, file);

	return path == MAP_MISSING ? "" : processes->paths[path];
}

static struct file_identity identity_of(const struct file_id *id)
{
	return (struct file_identity){ id->device, id->inode, id->in_memory };
}

static enum huge_mode least_huge_mode(const struct mapping_event *mapping)
{
	unsigned flags = mapping->event.flags;

	if (mapping->file || mapping->id.device ||
	    flags & (MAPPING_SHARED | MAPPING_SPECIAL | MAPPING_HUGE_REFUSED))
		return HUGE_NEVER;
	return flags & MAPPING_HUGE_ASKED ? HUGE_IF_ASKED : HUGE_UNLESS_REFUSED;
}

/*
 * The kernel merges anonymous mappings that are neighbours. Where each call has been seen, those
 * that are known keep their own regions.
 */
static void map_unknown_parts(struct trace_builder *builder, struct pt_region whole)
{
	struct sampled_range range;

	for (struct pt_region part = whole; part.start < whole.end; part.start = part.end) {
		const struct pt_region *known = builder_mapping(builder, whole.space, part.start);

		part.end = whole.end;
		if (builder_range(builder, whole.space, part.start >> RECORD_PAGE_SHIFT, &range))
			part.end = MIN(whole.end, (known ? range.end : range.first)
							  << RECORD_PAGE_SHIFT);
		if (!known || known->kind != PT_REGION_ANONYMOUS || *known->path)
			builder_map(builder, &part, NULL, false);
	}
}

static void map_made(struct process_set *processes, const struct made_event *made)
{
	const struct traced_space *space = process_set_space(processes, made->event.space);

	processes->sees_calls = true;
	if (space && made->event.flags & MADE_PLAIN)
		builder_map(processes->builder,
			    &(struct pt_region){ .space = space->index,
						 .kind = PT_REGION_ANONYMOUS,
						 .start = made->start,
						 .end = made->end },
			    NULL, false);
}

static void map(struct process_set *processes, const struct mapping_event *mapping)
{
	const struct traced_space *space = process_set_space(processes, mapping->event.space);
	struct file_identity identity = identity_of(&mapping->id);
	bool has_file = mapping->file || identity.in_memory;
	struct pt_region region = { .kind = kind_of(mapping),
				    .start = mapping->start,
				    .end = mapping->end,
				    .offset = has_file ? mapping->offset : 0,
				    .path = path_of(processes, mapping->file) };

	if (!space)
		return;
	region.space = space->index;
	if (mapping->event.flags & MAPPING_LABELLED && region.kind == PT_REGION_ANONYMOUS)
		region.path = ((const struct labelled_mapping *)mapping)->label;
	if (processes->sees_calls && region.kind == PT_REGION_ANONYMOUS && !*region.path)
		map_unknown_parts(processes->builder, region);
	else
		builder_map(processes->builder, &region,
			    has_file && identity.device ? &identity : NULL,
			    mapping->event.flags & MAPPING_SHARED);
	if (mapping->event.flags & MAPPING_LABELLED)
		builder_named(processes->builder, space->index, region.start, region.end,
			      ((const struct labelled_mapping *)mapping)->label);
	builder_map_huge(processes->builder, &region, least_huge_mode(mapping));
}

static void use_cache(struct process_set *processes, const struct cache_event *event)
{
	const struct traced_space *space = process_set_space(processes, event->event.space);
	struct file_identity identity = identity_of(&event->id);

	if (event->event.flags & CACHE_DROP)
		builder_drop_file(processes->builder, &identity, event->start, event->end);
	else if (space)
		builder_cache(processes->builder, space->index, &identity,
			      path_of(processes, event->file), event->start,
			      event->end - event->start,
			      event->event.flags & CACHE_WRITE ? PT_WRITE : PT_READ);
}

void process_set_handle(struct process_set *processes, const struct event *event)
{
	if (event->type == EVENT_ENTER)
		enter(processes, (const struct process_event *)event);
	else if (event->type == EVENT_LEAVE)
		leave(processes, (const struct process_event *)event);
	else if (event->type == EVENT_FILE)
		add_file(processes, (const struct file_event *)event);
	else if (event->type == EVENT_MAPPING)
		map(processes, (const struct mapping_event *)event);
	else if (event->type == EVENT_MADE)
		map_made(processes, (const struct made_event *)event);
	else if (event->type == EVENT_CACHE)
		use_cache(processes, (const struct cache_event *)event);
}

/* Returns its processor time since the last survey. */
static uint64_t survey_member(struct process_set *processes, struct member *member,
			      struct survey_request *request)
{
	uint64_t before = member->runtime_ns;

	request->key = member->key;
	tracer_survey(processes->tracer, request);
	if (request->space != member->space->number)
		return 0;
	if (request->running || request->runtime_ns != before)
		member->space->active = member->space->stale = true;
	if (request->thread != member->thread)
		close_member(member);
	member->thread = request->thread;
	member->runtime_ns = request->runtime_ns;
	/* A thread that is just exiting may be missed in the sum. */
	if (before && request->runtime_ns >= before)
		return request->runtime_ns - before;
	processes->ran_unmeasured |= request->runtime_ns != before;
	return 0;
}

uint64_t process_set_survey(struct process_set *processes, __u64 cpus[MAX_CPUS / 64])
{
	struct survey_request request = { .stops = true };
	uint64_t runtime = 0;
	size_t kept = 0;

	tracer_drain(processes->tracer);
	for (size_t i = 0; i < processes->member_count; i++) {
		struct member member = processes->members[i];

		if (!member.space)
			continue;
		runtime += survey_member(processes, &member, &request);
		processes->members[kept++] = member;
	}
	processes->member_count = kept;
	processes->has_run |= runtime > 0;
	memcpy(cpus, request.cpus, sizeof(request.cpus));
	return runtime;
}

size_t process_set_size(const struct process_set *processes)
{
	size_t running = 0;

	FOR_EACH_MEMBER(member, processes) {
		struct survey_request request = { .key = member->key };

		tracer_survey(processes->tracer, &request);
		running += request.space != 0;
	}
	return running;
}

/* The process's number in /proc, which may belong to another PID namespace than ours; or 0. */
static long number_in_proc(int pidfd)
{
	char text[512];
	const char *line;

	if (!read_small_file(text, sizeof(text), "/proc/self/fdinfo/%d", pidfd))
		return 0;
	line = strstr(text, "\nPid:");
	return line ? MAX(strtol(line + strlen("\nPid:"), NULL, 10), 0) : 0;
}

/* The pidfd proves that the number was still the member's when the file had been opened. */
static int open_clear_refs(const struct process_set *processes, const struct member *member)
{
	AUTO_CLOSE int pidfd = (int)syscall(SYS_pidfd_open, member->pid, 0);
	long pid = pidfd < 0 ? 0 : number_in_proc(pidfd);
	char path[64];
	int fd, number;

	if (pidfd < 0)
		return -1;
	/* A leader that has exited before its threads no longer has the address space. */
	snprintf(path, sizeof(path), "/proc/%ld/task/%ld/clear_refs", pid,
		 pid == member->pid && member->thread ? member->thread : pid);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	number = errno;
	if (tracer_identify(processes->tracer, pidfd) != member->key) {
		close_variable(&fd);
		fd = -1;
		number = ESRCH;
	}
	/* The thread may have exited since it was seen. */
	errno = pid && number == ENOENT ? ESRCH : number;
	return fd;
}

/* The member's clear_refs, or -1 with errno set. */
static int clear_fd_of(struct process_set *processes, struct member *member)
{
	if (member->clear_fd < 0)
		member->clear_fd = open_clear_refs(processes, member);
	/* Hundreds of processes can take all our descriptors. */
	if (member->clear_fd < 0 && errno == EMFILE) {
		FOR_EACH_MEMBER(other, processes)
			close_member(other);
		member->clear_fd = open_clear_refs(processes, member);
	}
	return member->clear_fd;
}

int process_set_clear_bits(struct process_set *processes, struct member *member,
			   bool (*clear)(int fd), struct pt_error *error)
{
	struct survey_request request = { .key = member->key };
	int fd = clear_fd_of(processes, member), number;

	if (fd >= 0 && clear(fd))
		return 0;
	number = errno;
	tracer_survey(processes->tracer, &request);
	if (number == ESRCH || request.space != member->space->number)
		return 0;
	errno = number;
	return fail_errno(error, "cannot clear the accessed bits of process %u", member->pid);
}

bool process_set_has_rival(struct process_set *processes)
{
	bool found = false;

	FOR_EACH_MEMBER(member, processes) {
		int fd = clear_fd_of(processes, member);

		found |= fd >= 0 && !clear_refs_claim(fd);
	}
	return found;
}

uint64_t process_set_resident(const struct member *member)
{
	/* A leader that has exited before its threads no longer has the address space. */
	return proc_is_ours() ? resident_pages_of((pid_t)(member->thread ?: member->pid)) : 0;
}

int process_set_pidfd(struct process_set *processes, struct member *member)
{
	if (member->pidfd >= 0)
		return member->pidfd;
	member->pidfd = (int)syscall(SYS_pidfd_open, member->pid, 0);
	/* The number may have passed to a stranger. */
	if (member->pidfd >= 0 && tracer_identify(processes->tracer, member->pidfd) != member->key)
		close_member(member);
	return member->pidfd;
}

static void forget_files(struct process_set *processes)
{
	for (size_t i = 0; i < processes->path_count; i++)
		free(processes->paths[i]);
	processes->path_count = 0;
	map_clear(&processes->files);
}

void process_set_renew(struct process_set *processes)
{
	forget_files(processes);
	tracer_shared(processes->tracer)->epoch++; /* so that each path is sent again */
	FOR_EACH_MEMBER(member, processes)
		member->space->index = PT_NONE;
	FOR_EACH_MEMBER(member, processes)
		if (member->space->index == PT_NONE)
			member->space->index = builder_space(
				processes->builder, &(struct pt_space){ member->pid, PT_NONE, "" },
				false);
}

void process_set_clear(struct process_set *processes)
{
	FOR_EACH_MEMBER(member, processes)
		close_member(member);
	for (size_t i = 0; i < SPACE_BUCKETS; i++)
		for (struct traced_space *space = processes->spaces[i], *next; space;
		     space = next) {
			next = space->next;
			drop_space(processes, space);
		}
	forget_files(processes);
	free(processes->members);
	free(processes->paths);
	frames_clear(&processes->frames);
}
