/* SPDX-License-Identifier: MIT */
/*
 * The built-in policies: a row for each PT_POLICY(). A new one goes last, since programs and
 * scripts see this order in pt_policy_at() and in CSV. All else about it is in its own file: see
 * clock.c, and traits.h.
 */
#ifndef POLICY_BUILTINS_H
#define POLICY_BUILTINS_H

/* clang-format off */
#define EACH_POLICY(row) \
	row(opt) \
	row(fifo) \
	row(lru) \
	row(lru_stack) \
	row(lru_counter) \
	row(second_chance) \
	row(clock) \
	row(enhanced_clock) \
	row(nru) \
	row(nfu) \
	row(aging) \
	row(lfu) \
	row(mfu) \
	row(mru) \
	row(random) \
	row(ws) \
	row(wsclock) \
	row(pff) \
	row(sfifo) \
	row(slru) \
	row(lru_k) \
	row(two_queue) \
	row(arc) \
	row(car) \
	row(lirs) \
	row(clock_pro) \
	row(s3fifo) \
	row(sieve) \
	row(linux_lru) \
	row(mglru) \
	row(lifo)
/* clang-format on */

#endif
