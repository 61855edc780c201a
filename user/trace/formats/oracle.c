// SPDX-License-Identifier: MIT
/*
 * libCacheSim's oracleGeneral. A record is a 32-bit time, a 64-bit id, a 32-bit size and the 64-bit
 * position of the id's next request, counted from 1, or -1; all little-endian. Each id is a page
 * here, whatever its size.
 */
#include "trace/bytes.h"
#include "trace/formats/format.h"

enum {
	AT_TIME = 0,
	AT_ID = 4,
	AT_SIZE = 12,
	AT_NEXT = 16,
	RECORD_SIZE = 24
};

#define NEVER UINT64_MAX
#define LONGEST_TRACE (UINT64_C(1) << 48)

static size_t unpack(struct batch *batch, const char *records, size_t count)
{
	uint64_t *values = batch->values + batch->count;
	size_t done = 0;

	for (; done < count; done++, records += RECORD_SIZE) {
		uint64_t next = load64(records + AT_NEXT);

		/* The one check that the format allows, which any other kind of file soon fails. */
		if (unlikely(next + 1 > LONGEST_TRACE) && next != INT64_MAX)
			break;
		values[done] = load64(records + AT_ID);
		batch_foresee(batch->cold_table, values[done]);
	}
	memset(batch->kinds + batch->count, PT_READ, done);
	batch->count += done;
	return done;
}

static char *write_record(char *out, const struct outgoing *reference)
{
	store32(out + AT_TIME, (uint32_t)reference->index);
	store64(out + AT_ID, reference->value);
	store32(out + AT_SIZE, 1);
	store64(out + AT_NEXT, reference->next_use ? reference->next_use : NEVER);
	return out + RECORD_SIZE;
}

const struct format format_oracle = {
	.name = "oracle",
	.description = "libCacheSim's oracleGeneral records",
	.endings = "oraclegeneral|oracle",
	.expected = "an oracleGeneral record, which ends in the position of the next request or -1",
	.record_size = RECORD_SIZE,
	.unpack = unpack,
	.write = write_record,
	.needs_next_use = true,
};
