/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The way out to user space. */
#ifndef BPF_OUTPUT_H
#define BPF_OUTPUT_H

#include "events.h"
#include "kernel.h"
#include "names.h"
#include "requests.h"

/*
 * Starts a program that may be attached through its tracepoint's perf event. There a result of 0
 * would hide the event from every other user of perf on the machine, so the body gives none.
 */
#define TRACEPOINT_PROGRAM(name, tracepoint)                    \
	static __always_inline void name##_body(void *context); \
	SEC("raw_tp/" tracepoint) int name(void *context)       \
	{                                                       \
		name##_body(context);                           \
		return 1;                                       \
	}                                                       \
	static __always_inline void name##_body(void *context)

struct shared shared SEC(SHARED_SECTION);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, RING_BYTES);
} ring SEC(".maps");

static __always_inline void count_lost(void)
{
	__sync_fetch_and_add(&shared.lost, 1);
}

/*
 * A wake-up disturbs the program, and a reader that needs events soon comes by itself. So only the
 * event that takes the backlog into another part of the ring wakes it.
 */
static __always_inline bool send(void *event, __u64 size)
{
	__u64 backlog = bpf_ringbuf_query(&ring, BPF_RB_AVAIL_DATA);
	__u64 part = shared.wake_bytes;
	bool wake = (backlog & (part - 1)) + size + 2 * BPF_RINGBUF_HDR_SZ >= part;

	if (!bpf_ringbuf_output(&ring, event, size, wake ? BPF_RB_FORCE_WAKEUP : BPF_RB_NO_WAKEUP))
		return true;
	count_lost();
	return false;
}

#endif
