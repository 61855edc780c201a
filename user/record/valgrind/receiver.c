// SPDX-License-Identifier: MIT
/*
 * Each address space is a source with a ring of its own. A round notes how far every ring has got,
 * and then merges them a tick at a time, always taking the source whose next tick began first.
 *
 * A forked space must begin between its parent's words before the fork and those after. The former
 * are older than the child's hello, and the latter start with WORD_FORK. So the space begins with
 * the child's first turn or with that word, whichever is taken first.
 */
#include "record/valgrind/receiver.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/accounts/ledger.h"
#include "record/valgrind/decoder.h"
#include "util/clock.h"
#include "util/number.h"
#include "util/xalloc.h"

#define FILE_BYTES 1536 /* of the kernel's, for a file on tmpfs */
#define ROUND_MS 20
#define LONGEST_TICK_NS (100 * NS_PER_MS)
#define LARGEST_RING_WORDS (UINT64_C(1) << 24)

struct tool_ring {
	struct ring *ring; /* NULL once it is retired */
	uint64_t capacity;
	uint64_t taken, available; /* our own copies, since the program can change the ring's */
	int bell;
	bool rang, gone;
	pid_t pid;	/* in our own PID namespace */
	uint64_t asked; /* as the ring had it at the last survey */
	struct hello hello;
	struct word_decoder decoder;
};

struct receiver {
	struct recording *recording;
	struct tick_sequence sequence;
	int channel;	   /* negative once no process holds the other end */
	struct map spaces; /* by the tool's id */
	struct tool_ring *sources;
	struct pollfd *watched;
	size_t source_count, source_capacity, watched_capacity;
	struct ledger ledger;
	struct memory_files files; /* the sums over the rings that have ended */
};

static void add_files(struct memory_files *sum, struct memory_files more)
{
	sum->made += more.made;
	sum->allocated += more.allocated;
	sum->lengthened += more.lengthened;
}

struct packet {
	union {
		struct hello hello;
		char text[1024];
	};
	size_t size, descriptor_count;
	int descriptors[HELLO_DESCRIPTORS];
	bool is_text;
};

static size_t ring_bytes(uint64_t capacity)
{
	return sizeof(struct ring) + capacity * sizeof(uint64_t);
}

static void close_source(struct tool_ring *source)
{
	munmap(source->ring, ring_bytes(source->capacity));
	close(source->bell);
	decoder_clear(&source->decoder);
	source->ring = NULL;
}

/* Whether the trace has grown so long that the tool may make its default ticks coarser. */
static bool is_long(const struct receiver *receiver)
{
	return builder_totals(receiver->recording->builder)->references > LONG_TRACE_REFERENCES;
}

/* A read of nothing does not tell: Valgrind writes an empty packet to its log at each exit. */
static bool has_ended(int channel)
{
	struct pollfd state = { channel };
	int waiting = 0;

	return poll(&state, 1, 0) > 0 && !ioctl(channel, FIONREAD, &waiting) && !waiting;
}

/* Gives the packet's size, or -1 if none is waiting. */
static ssize_t receive(int channel, struct packet *packet)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(packet->descriptors))];
	struct iovec data = { packet->text, sizeof(packet->text) - 1 };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	ssize_t size = recvmsg(channel, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
	const struct cmsghdr *header;

	if (size < 0)
		return size;
	header = CMSG_FIRSTHDR(&message);
	packet->size = (size_t)size;
	packet->text[size] = '\0';
	packet->is_text = !header && !(message.msg_flags & MSG_CTRUNC);
	packet->descriptor_count = header ? (header->cmsg_len - CMSG_LEN(0)) / sizeof(int) : 0;
	if (header)
		memcpy(packet->descriptors, CMSG_DATA(header),
		       packet->descriptor_count * sizeof(int));
	return size;
}

/* Gives NULL unless the ring is as large as was said, and sealed so that it stays so. */
static struct ring *map_ring(int fd, uint64_t capacity)
{
	int seals = fcntl(fd, F_GET_SEALS);
	struct stat file;
	void *ring;

	if (!capacity || !powerof2(capacity) || capacity > LARGEST_RING_WORDS || seals < 0 ||
	    !(seals & F_SEAL_SHRINK) || fstat(fd, &file) ||
	    (uint64_t)file.st_size < ring_bytes(capacity))
		return NULL;
	ring = mmap(NULL, ring_bytes(capacity), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (ring == MAP_FAILED)
		return NULL;
	return ring;
}

/* Gives the index of the space, which it starts unless that has been done. */
static uint32_t begin_space(struct receiver *receiver, const struct hello *hello)
{
	uint32_t parent = map_get(&receiver->spaces, 0, hello->parent_id);
	uint32_t index = map_get(&receiver->spaces, 0, hello->id);
	struct pt_space space = { hello->pid, parent == MAP_MISSING ? PT_NONE : parent,
				  hello->name };

	if (index != MAP_MISSING)
		return index;
	index = builder_space(receiver->recording->builder, &space,
			      hello->forked && parent != MAP_MISSING);
	xmap_put(&receiver->spaces, 0, hello->id, index);
	return index;
}

static void begin_child(struct receiver *receiver, const struct tool_ring *parent, uint64_t id)
{
	struct hello hello = parent->hello;

	hello.parent_id = hello.id;
	hello.id = id;
	hello.pid = parent->decoder.child_pid;
	hello.forked = true;
	begin_space(receiver, &hello);
}

static pid_t maker_of(int socket)
{
	struct ucred maker = { 0 };

	getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &maker, &(socklen_t){ sizeof(maker) });
	return maker.pid;
}

static int take_hello(struct receiver *receiver, struct packet *packet, struct pt_error *error)
{
	struct hello *hello = &packet->hello;
	bool matches = packet->size == sizeof(*hello) && hello->version == PROTOCOL_VERSION;
	struct ring *ring = NULL;

	if (matches && packet->descriptor_count == HELLO_DESCRIPTORS)
		ring = map_ring(packet->descriptors[HELLO_RING], hello->capacity);
	for (size_t i = 0; i < packet->descriptor_count; i++)
		if (!ring || i != HELLO_BELL)
			close(packet->descriptors[i]);
	if (ring) {
		hello->name[sizeof(hello->name) - 1] = '\0';
		*XAPPEND(receiver->sources, receiver->source_count, receiver->source_capacity) =
			(struct tool_ring){
				.ring = ring,
				.capacity = hello->capacity,
				.taken = ring->taken,
				.bell = packet->descriptors[HELLO_BELL],
				.pid = maker_of(packet->descriptors[HELLO_BELL]),
				.hello = *hello,
				.decoder = { &receiver->sequence, PT_NONE, hello->time_ns },
			};
		return 0;
	}
	if (!matches)
		return fail(error, EPROTO,
			    "the Valgrind tool is from another version of pagetrace");
	receiver->recording->origin.lost_events++;
	builder_notice(receiver->recording->builder,
		       "a process could not be recorded: too many ran at once (see 'ulimit -n')");
	return 0;
}

static int read_channel(struct receiver *receiver, struct pt_error *error)
{
	struct packet packet;
	int status = 0;

	while (status >= 0 && receiver->channel >= 0) {
		ssize_t size = receive(receiver->channel, &packet);

		if (size < 0)
			break;
		if (!size && has_ended(receiver->channel)) {
			close(receiver->channel);
			receiver->channel = -1;
		} else if (packet.is_text) {
			decoder_take_log(receiver->recording, packet.text);
		} else {
			status = take_hello(receiver, &packet, error);
		}
	}
	return status;
}

/* Answers nothing yet: notes whether the source wants room or is gone, and how far it has got. */
static void survey(struct receiver *receiver, struct tool_ring *source)
{
	char rings[256];
	ssize_t got;

	while ((got = recv(source->bell, rings, sizeof(rings), MSG_DONTWAIT)) > 0)
		source->rang = true;
	source->gone = !got || (errno != EAGAIN && errno != EINTR);
	source->asked = __atomic_load_n(&source->ring->asked, __ATOMIC_ACQUIRE);
	source->available = __atomic_load_n(
		source->gone ? &source->ring->written : &source->ring->released, __ATOMIC_ACQUIRE);
	if (source->available - source->taken <= source->capacity)
		return;
	source->available = source->taken;
	source->gone = true;
	receiver->recording->origin.lost_events++;
	builder_notice(receiver->recording->builder,
		       "a process wrote over Valgrind's memory, and was recorded no further");
}

static struct tool_ring *earliest_source(const struct receiver *receiver)
{
	struct tool_ring *earliest = NULL;

	for (size_t i = 0; i < receiver->source_count; i++) {
		struct tool_ring *source = &receiver->sources[i];

		if (source->ring && (source->gone || source->taken != source->available) &&
		    (!earliest || source->decoder.time_ns < earliest->decoder.time_ns))
			earliest = source;
	}
	return earliest;
}

static void take_one_tick(struct receiver *receiver, struct tool_ring *source)
{
	const uint64_t *words = source->ring->words;
	bool ticked = false;

	if (source->decoder.space == PT_NONE)
		source->decoder.space = begin_space(receiver, &source->hello);
	while (source->taken != source->available && !ticked) {
		uint64_t word = words[source->taken++ & (source->capacity - 1)];

		if (word_kind(word) == WORD_FORK)
			begin_child(receiver, source, word_value(word));
		ticked = decoder_take(&source->decoder, word);
	}
	if (source->gone && source->taken == source->available) {
		builder_end_space(receiver->recording->builder, source->decoder.space);
		add_files(&receiver->files, source->ring->files);
		close_source(source);
	}
}

/* Gives the sources their room back, and drops those that were retired. */
static void answer(struct receiver *receiver)
{
	size_t kept = 0;

	for (size_t i = 0; i < receiver->source_count; i++) {
		struct tool_ring *source = &receiver->sources[i];

		if (!source->ring)
			continue;
		__atomic_store_n(&source->ring->is_long, is_long(receiver), __ATOMIC_RELAXED);
		__atomic_store_n(&source->ring->taken, source->taken, __ATOMIC_RELEASE);
		if (source->rang)
			send(source->bell, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
		source->rang = false;
		if (kept++ != i)
			receiver->sources[kept - 1] = *source;
	}
	receiver->source_count = kept;
}

static bool needs_reading(const struct receiver *receiver)
{
	for (size_t i = 0; i < receiver->source_count; i++)
		if (receiver->sources[i].ring &&
		    receiver->sources[i].asked != receiver->sources[i].ring->answered)
			return true;
	return !receiver->recording->is_live && ledger_is_due(&receiver->ledger);
}

static void read_accounts(struct receiver *receiver)
{
	AUTO_FREE struct holder_process *list = xcalloc(receiver->source_count, sizeof(*list));
	struct memory_files files = receiver->files;
	struct ledger *ledger = &receiver->ledger;
	uint64_t referenced = ledger_referenced_shared(ledger);
	size_t count = 0;

	for (size_t i = 0; i < receiver->source_count; i++) {
		const struct tool_ring *source = &receiver->sources[i];
		const struct hello *hello = &source->hello;

		if (!source->ring)
			continue;
		add_files(&files, source->ring->files);
		list[count++] = (struct holder_process){
			source->pid, .tool_image = { hello->image_start, hello->image_end },
			.tool_area = { hello->area_start, hello->area_end }
		};
	}
	ledger_read(ledger, list, count);
	ledger->last.shared = ledger_likely_shared(ledger, referenced + files.allocated,
						   files.lengthened + files.allocated);
	/* Those that have not been deleted hold a page or more. */
	ledger->last.kernel += MIN(files.made, ledger->last.shared / RECORD_PAGE_SIZE) * FILE_BYTES;
	ledger_enter(ledger, &ledger->last);
	for (size_t i = 0, read = 0; i < receiver->source_count; i++) {
		struct ring *ring = receiver->sources[i].ring;

		if (!ring)
			continue;
		ring->resident = list[read++].resident;
		ring->notable =
			MAX(holding_peak(&ledger->last) / NOTABLE_PARTS, LEAST_NOTABLE_BYTES);
		__atomic_store_n(&ring->answered, receiver->sources[i].asked, __ATOMIC_RELEASE);
	}
}

static int run_round(struct receiver *receiver, struct pt_error *error)
{
	int status = read_channel(receiver, error);
	struct tool_ring *source;

	for (size_t i = 0; i < receiver->source_count; i++)
		survey(receiver, &receiver->sources[i]);
	while (status >= 0 && (source = earliest_source(receiver)))
		take_one_tick(receiver, source);
	if (needs_reading(receiver))
		read_accounts(receiver);
	answer(receiver);
	return status;
}

/*
 * Keeps the trace's time running while the program sleeps, but behind the clock, since a tick that
 * is on its way must still fit in.
 */
static void tick_if_idle(struct receiver *receiver)
{
	uint64_t longest = receiver->recording->longest_tick_ns ?: LONGEST_TICK_NS, now = now_ns();

	if (now > receiver->sequence.time_ns + 2 * longest)
		sequence_end_tick(&receiver->sequence, now - longest);
}

/* Waits a moment for work or for wake_fd, and moves what the tools have released to the builder. */
static int pump(struct receiver *receiver, int wake_fd, struct pt_error *error)
{
	size_t count = 0;
	int status;

	XRESERVE(receiver->watched, receiver->watched_capacity, receiver->source_count + 2);
	receiver->watched[count++] = (struct pollfd){ wake_fd, POLLIN };
	receiver->watched[count++] = (struct pollfd){ receiver->channel, POLLIN };
	for (size_t i = 0; i < receiver->source_count; i++)
		receiver->watched[count++] = (struct pollfd){ receiver->sources[i].bell, POLLIN };
	if (poll(receiver->watched, count, ROUND_MS) < 0 && errno != EINTR)
		return fail_errno(error, "cannot wait for the Valgrind tool");
	status = run_round(receiver, error);
	tick_if_idle(receiver);
	return status;
}

static void describe_trace(const struct receiver *receiver)
{
	struct recording *recording = receiver->recording;
	const struct resolution *resolution = &recording->resolution;
	uint32_t largest = receiver->sequence.largest_tick;

	if (resolution->off || resolution->pages == 1)
		return;
	recording->origin.flags |= PT_TRACE_SAMPLED;
	recording->origin.trusted_frames = TRUSTED_TICKS * largest;
	if (resolution->is_default)
		snprintf(recording->resolution_text, sizeof(recording->resolution_text), "%" PRIu32,
			 MAX(largest, FINEST_DEFAULT_RESOLUTION));
}

static void explain_coarse_ticks(const struct receiver *receiver)
{
	struct recording *recording = receiver->recording;
	uint64_t peak = builder_totals(recording->builder)->footprint.peak;
	uint32_t largest = receiver->sequence.largest_tick;

	if (recording->resolution.is_default && is_long(receiver) &&
	    largest > MAX(peak / TRUSTED_PARTS / TRUSTED_TICKS, FINEST_DEFAULT_RESOLUTION))
		builder_notice(recording->builder,
			       "the ticks grew to %s after %s references, to keep the trace short; "
			       "--resolution keeps them at one size",
			       format_amount(largest, "page").text,
			       format_count(LONG_TRACE_REFERENCES).text);
}

static int follow(struct receiver *receiver, struct launch *launch, struct pt_error *error)
{
	struct recording *recording = receiver->recording;
	int status;

	describe_trace(receiver);
	recording_began(recording, launch->pid);
	if (recording->resolution.pages == 1)
		builder_notice(
			recording->builder,
			"the order is exact; accesses in a row to one page are one reference");
	while (!launch_poll(launch)) {
		if (!recording_continues(recording))
			return 0;
		status = pump(receiver, launch->pidfd, error);
		describe_trace(receiver);
		if (status < 0)
			return status;
	}
	status = run_round(receiver, error);
	sequence_end_tick(&receiver->sequence, now_ns());
	/* A process in the middle of a fork or an exec has the channel, but no ring yet. */
	if (status >= 0 && (receiver->source_count || receiver->channel >= 0))
		builder_notice(
			recording->builder,
			"the recording ended with the command, and leaves out the rest of %s "
			"that outlived it",
			format_amount(MAX(receiver->source_count, 1), "program").text);
	describe_trace(receiver);
	explain_coarse_ticks(receiver);
	return status;
}

int receiver_run(struct recording *recording, struct launch *launch, int channel, uint64_t start_ns,
		 struct pt_error *error)
{
	struct receiver receiver = { recording, { recording, start_ns }, channel };
	int status;

	ledger_open(&receiver.ledger, recording, true);
	status = follow(&receiver, launch, error);
	ledger_close(&receiver.ledger);
	for (size_t i = 0; i < receiver.source_count; i++)
		close_source(&receiver.sources[i]);
	close_variable(&receiver.channel);
	map_clear(&receiver.spaces);
	free(receiver.sources);
	free(receiver.watched);
	return status;
}
