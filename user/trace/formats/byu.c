// SPDX-License-Identifier: MIT
/*
 * Brigham Young University's bus traces. A record is a 32-bit address, the type of the request,
 * three more bytes and a 32-bit time, little-endian.
 */
#include "trace/bytes.h"
#include "trace/formats/format.h"

#define RECORD_SIZE 12
#define AT_TYPE 4

enum {
	TYPE_FETCH = 0,
	TYPE_WRITE = 3
};

static size_t unpack(struct batch *batch, const char *records, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const char *record = records + i * RECORD_SIZE;
		enum pt_kind other = record[AT_TYPE] == TYPE_FETCH ? PT_FETCH : PT_READ;

		batch_add(batch, record[AT_TYPE] == TYPE_WRITE ? PT_WRITE : other, load32(record));
	}
	return count;
}

const struct format format_byu = {
	.name = "byu",
	.description = "BYU address records",
	.has_addresses = true,
	.record_size = RECORD_SIZE,
	.unpack = unpack,
};
