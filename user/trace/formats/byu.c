// SPDX-License-Identifier: MIT
/*
 * Brigham Young University's bus traces. A record is a 32-bit address, the type of the request,
 * its size, two more bytes and a 32-bit time, little-endian.
 */
#include "trace/bytes.h"
#include "trace/formats/format.h"

#define RECORD_SIZE 12
#define AT_TYPE 4
#define AT_SIZE 5
#define LARGEST_REQUEST 64
/* The types come in four groups, which start at 0x00, 0x10, 0x20 and 0x30. */
#define TYPE_BITS 0x37

enum {
	TYPE_FETCH = 0,
	TYPE_WRITE = 3
};

static bool is_request(const char *record)
{
	return !(record[AT_TYPE] & ~TYPE_BITS) && (uint8_t)record[AT_SIZE] <= LARGEST_REQUEST;
}

static bool is_plausible(const char *records, size_t count)
{
	size_t accesses = 0;

	for (size_t i = 0; i < count; i++, records += RECORD_SIZE) {
		if (!is_request(records))
			return false;
		accesses += records[AT_TYPE] <= TYPE_WRITE && load32(records);
	}
	return accesses * 2 >= count;
}

static size_t unpack(struct batch *batch, const char *records, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const char *record = records + i * RECORD_SIZE;
		enum pt_kind other = record[AT_TYPE] == TYPE_FETCH ? PT_FETCH : PT_READ;

		if (unlikely(!is_request(record)))
			return i;
		batch_add(batch, record[AT_TYPE] == TYPE_WRITE ? PT_WRITE : other, load32(record));
	}
	return count;
}

const struct format format_byu = {
	.name = "byu",
	.description = "BYU address records",
	.has_addresses = true,
	.expected = "a BYU record, with a known type of request and a size of up to 64 bytes",
	.is_plausible = is_plausible,
	.record_size = RECORD_SIZE,
	.unpack = unpack,
};
