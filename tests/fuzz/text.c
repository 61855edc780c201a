// SPDX-License-Identifier: MIT
/* Fuzzes detection and the readers of foreign formats. The last byte also picks the options. */
#include "exercise.h"
#include "trace/formats/format.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const uint64_t page_sizes[] = { 0, 100, 4096, 1 };
	unsigned int choice = size ? data[size - 1] : 0;
	struct pt_trace_options options = { 0 };

	/* An input that ends as text does is read as a user's would be, with no options. */
	if (choice >= 0x80) {
		options.page_size = page_sizes[choice % ARRAY_SIZE(page_sizes)];
		options.process = choice & 0x40 ? "5" : NULL;
		for (unsigned int i = 0; formats[i]; i++)
			if (i == choice / ARRAY_SIZE(page_sizes) % 16)
				options.format = formats[i]->name;
		size--;
	}
	exercise(data, size, &options);
	return 0;
}
