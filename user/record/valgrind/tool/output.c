// SPDX-License-Identifier: GPL-2.0-or-later
/* The tool's end of the ring. protocol.h describes the exchange. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "pub_tool_clientstate.h"

#define MOST_WORDS (1UL << 19)
#define FEWEST_WORDS 64
#define RING_BYTES(words) (sizeof(struct ring) + (words) * sizeof(uint64_t))
#define MAPPED_BYTES VG_PGROUNDUP(RING_BYTES(MOST_WORDS))

/*
 * Valgrind hides the highest descriptors from the program and fills them from below. These are
 * enough for the channel, the bell, and the channel as it was inherited.
 */
#define OWN_DESCRIPTORS 3

static struct ring *ring;
static ULong capacity, written, asides;
static ULong room_until; /* where to look for more room */
static Int channel = -1, bell = -1;

/* Moves a descriptor to where the program can neither see nor close it. */
static Int hide(Int fd)
{
	struct vki_rlimit limit;
	long hidden;

	VG_(getrlimit)(RLIMIT_NOFILE, &limit);
	hidden = system_call(SYS_fcntl, fd, F_DUPFD_CLOEXEC, (long)limit.rlim_cur - OWN_DESCRIPTORS,
			     0, 0, 0);
	VG_(close)(fd);
	return (Int)hidden;
}

static void close_bell(void)
{
	if (bell >= 0)
		VG_(close)(bell);
	bell = -1;
}

/* Replaces the ring's memory, at an address that Valgrind knows to be its own. */
static long map_ring(Int fd)
{
	long flags = MAP_FIXED | (fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED);

	return system_call(SYS_mmap, (long)ring, MAPPED_BYTES, PROT_READ | PROT_WRITE, flags, fd,
			   0);
}

/* Gives the descriptor of a new ring, which is a file and so must keep to "ulimit -f". */
static long create_ring(void)
{
	struct vki_rlimit limit;
	long fd, status;

	VG_(getrlimit)(RLIMIT_FSIZE, &limit);
	while (RING_BYTES(capacity) > limit.rlim_cur && capacity > FEWEST_WORDS)
		capacity /= 2;
	if (RING_BYTES(capacity) > limit.rlim_cur)
		return -EFBIG;
	fd = system_call(SYS_memfd_create, (long)TOOL_NAME, MFD_ALLOW_SEALING, 0, 0, 0, 0);
	if (fd < 0)
		return fd;
	status = system_call(SYS_ftruncate, fd, (long)RING_BYTES(capacity), 0, 0, 0, 0);
	if (status < 0)
		goto fail;
	status = system_call(SYS_fcntl, fd, F_ADD_SEALS, F_SEAL_SHRINK, 0, 0, 0);
	if (status < 0)
		goto fail;
	status = map_ring((Int)fd);
	if (status < 0)
		goto fail;
	ring->notable = LEAST_NOTABLE_BYTES;
	ring->taken = ring->released = ring->written = written;
	return fd;
fail:
	VG_(close)((Int)fd);
	return status;
}

static long send_hello(struct hello *hello, Int ring_fd, Int bell_fd)
{
	const Int descriptors[] = { [HELLO_RING] = ring_fd, [HELLO_BELL] = bell_fd };
	const SizeT size = sizeof(descriptors);
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(HELLO_DESCRIPTORS * sizeof(Int))];
	} control = { .header = { CMSG_LEN(size), SOL_SOCKET, SCM_RIGHTS } };
	struct iovec data = { hello, sizeof(*hello) };
	struct msghdr message = { .msg_iov = &data,
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };

	VG_(memcpy)(CMSG_DATA(&control.header), descriptors, size);
	return system_call(SYS_sendmsg, channel, (long)&message, MSG_NOSIGNAL, 0, 0, 0);
}

static long connect_ring(struct hello *hello)
{
	long fd = create_ring(), status;
	Int ends[2] = { -1, -1 };

	if (fd < 0)
		return fd;
	status = system_call(SYS_socketpair, AF_UNIX, SOCK_STREAM, 0, (long)ends, 0, 0);
	if (status < 0)
		goto out;
	hello->capacity = capacity;
	bell = hide(ends[0]);
	status = bell < 0 ? bell : send_hello(hello, (Int)fd, ends[1]);
	VG_(close)(ends[1]);
out:
	VG_(close)((Int)fd);
	return status;
}

Int output_init(Int channel_fd)
{
	ring = core_allocate(MAPPED_BYTES);
	channel = hide(channel_fd);
	return channel;
}

void output_open(ULong id, ULong parent_id, Bool forked)
{
	struct hello hello = { .version = PROTOCOL_VERSION,
			       .pid = (UInt)VG_(getpid)(),
			       .id = id,
			       .parent_id = parent_id,
			       .forked = forked,
			       .time_ns = time_now() };
	long status;

	VG_(strncpy)(hello.name, VG_(basename)(VG_(args_the_exename)), sizeof(hello.name) - 1);
	core_describe_memory(&hello);
	close_bell();
	capacity = MOST_WORDS;
	room_until = written;
	status = connect_ring(&hello);
	if (status < 0) {
		VG_(printf)(LOG_UNRECORDED "%ld %s\n", -status, hello.name);
		close_bell();
		map_ring(-1);
	}
}

Bool output_is_heard(void)
{
	long sent = system_call(SYS_sendto, bell, (long)"", 1, MSG_NOSIGNAL | MSG_DONTWAIT, 0, 0);

	if (sent < 0 && sent != -EAGAIN)
		close_bell();
	return bell >= 0;
}

Bool output_is_long(void)
{
	return ring && __atomic_load_n(&ring->is_long, __ATOMIC_RELAXED);
}

struct ring *output_ring(void)
{
	return ring;
}

void output_await_reading(void)
{
	ULong request = __atomic_add_fetch(&ring->asked, 1, __ATOMIC_RELEASE);
	HChar answers[256];

	while (__atomic_load_n(&ring->answered, __ATOMIC_ACQUIRE) != request && output_is_heard())
		VG_(read)(bell, answers, sizeof(answers));
}

/* Wakes the engine each time that a quarter of the ring is used, and waits for a free quarter. */
static void make_room(void)
{
	HChar answers[256];

	room_until = written + capacity / 4;
	while (output_is_heard() &&
	       room_until - __atomic_load_n(&ring->taken, __ATOMIC_ACQUIRE) > capacity) {
		if (room_until - ring->released > capacity)
			output_release();
		else
			VG_(read)(bell, answers, sizeof(answers));
	}
}

ULong output_word(enum word_kind kind, ULong value)
{
	if (UNLIKELY(written == room_until))
		make_room();
	ring->words[written & (capacity - 1)] = word_make(kind, value);
	__atomic_store_n(&ring->written, written + 1, __ATOMIC_RELEASE);
	return written++;
}

void output_aside(enum word_kind kind, ULong value)
{
	output_word(kind, value);
	asides++;
}

void output_range(Addr start, Addr end)
{
	output_word(WORD_START, start >> VKI_PAGE_SHIFT);
	output_word(WORD_END, end >> VKI_PAGE_SHIFT);
}

void output_file(ULong device, ULong inode)
{
	output_word(WORD_DEVICE, device);
	if (inode >> 32)
		output_word(WORD_INODE, inode >> 32);
	output_word(WORD_INODE, (UInt)inode);
}

void output_text(const HChar *text)
{
	while (*text) {
		ULong bytes = 0;

		for (Int i = 0; i < WORD_TEXT_BYTES && *text; i++)
			bytes |= (ULong)(UChar)*text++ << 8 * i;
		output_word(WORD_TEXT, bytes);
	}
}

Bool output_amend(ULong position, enum word_kind kind)
{
	uint64_t *word = &ring->words[position & (capacity - 1)];

	if (position < ring->released)
		return False;
	*word = word_make(kind, word_value(*word));
	return True;
}

void output_release(void)
{
	__atomic_store_n(&ring->released, written, __ATOMIC_RELEASE);
}

ULong output_position(void)
{
	return written;
}

ULong output_count(void)
{
	return written - asides;
}
