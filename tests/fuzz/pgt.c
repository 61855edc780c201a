// SPDX-License-Identifier: MIT
/* Fuzzes the .pgt reader. The checksums are mended first, or no change would get past them. */
#include <libdeflate.h>
#include <stdlib.h>

#include "exercise.h"
#include "trace/bytes.h"
#include "trace/pgt/block.h"

static void mend(uint8_t *file, size_t size)
{
	if (size >= PGT_HEADER_SIZE)
		store32(file + AT_FILE_CRC, libdeflate_crc32(0, file, AT_FILE_CRC));
	for (size_t at = PGT_HEADER_SIZE; at + BLOCK_HEADER_SIZE <= size;) {
		uint8_t *header = file + at, *summary = header + BLOCK_HEADER_SIZE;
		size_t summary_size = header[AT_SUMMARY_SIZE];
		size_t body_size = load32(header + AT_STORED_SIZE);

		if (header[AT_PACKING] == PACKING_STORED)
			store32(header + AT_UNPACKED_SIZE, (uint32_t)body_size);
		at += BLOCK_HEADER_SIZE + summary_size + body_size;
		if (at <= size) {
			store32(header + AT_SUMMARY_CRC,
				libdeflate_crc32(0, summary, summary_size));
			store32(header + AT_BODY_CRC,
				libdeflate_crc32(0, summary + summary_size, body_size));
		}
		store32(header + AT_HEADER_CRC, libdeflate_crc32(0, header, AT_HEADER_CRC));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct pt_trace_options choices[] = {
		{ .format = "pgt" },
		{ .format = "pgt", .page_size = 16384 },
		{ .format = "pgt", .regions = "heap,app", .from_ns = 1 },
		{ .format = "pgt", .process = "app", .to_ns = 1000000 },
		{ .format = "pgt", .cache = true },
		{ .format = "pgt", .cache = true, .from_ns = 1500000, .dirty_first_touch = true },
		{ .format = "pgt", .per_process = true },
		{ .format = "pgt", .regions = "a,text,object:data", .cache = true },
	};
	uint8_t *file = malloc(size + 1);

	if (!file)
		return 0;
	memcpy(file, data, size);
	mend(file, size);
	/* The first block's spare byte picks the options. */
	exercise(file, size,
		 &choices[size > PGT_HEADER_SIZE + AT_RESERVED
				  ? file[PGT_HEADER_SIZE + AT_RESERVED] % ARRAY_SIZE(choices)
				  : 0],
		 1);
	free(file);
	return 0;
}
