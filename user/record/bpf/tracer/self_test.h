/* SPDX-License-Identifier: MIT */
/* Proving that the walk reads this machine's page tables rightly, on pages whose state is known. */
#ifndef RECORD_BPF_TRACER_SELF_TEST_H
#define RECORD_BPF_TRACER_SELF_TEST_H

#include <stdbool.h>
#include <stdint.h>

#include "bpf/events.h"
#include "bpf/requests.h"

/* Set the first two, and give it to the tracer as the context of self_test_handle(). */
struct self_test {
	/* Has the tables of the request's range sent to self_test_handle(). */
	void (*scan)(void *context, struct scan_request request);
	void *context;

	uint64_t address;
	struct scan_request request;
	unsigned present, accessed, dirty; /* a bit for each page */
};

/* Fills in what the programs need to find their way in the page tables. Do not move it after. */
void self_test_calibration(struct calibrate_request *request);
void self_test_handle(void *context, const struct event *event);
/* Call it once the test has had the event of pagetrace's own entry. */
bool self_test_passes(struct self_test *test);

#endif
