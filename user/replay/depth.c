// SPDX-License-Identifier: MIT
#include "replay/depth.h"

#include <stdlib.h>
#include <string.h>

bool depths_reset(struct depths *depths, uint32_t size, uint32_t capacity)
{
	size_t children = capacity / 64 + 1;

	depths_free(depths);
	*depths = (struct depths){ .next = size, .capacity = capacity };
	depths->struck = calloc(children, sizeof(*depths->struck));
	while (children > 1) {
		size_t bytes = (children + 15) / 16 * sizeof(struct depth_node);
		struct depth_node *level = aligned_alloc(sizeof(*level), bytes);

		if (!level)
			return false;
		depths->levels[depths->level_count++] = memset(level, 0, bytes);
		children = bytes / sizeof(*level);
	}
	return depths->struck;
}

void depths_free(struct depths *depths)
{
	free(depths->struck);
	for (unsigned int level = 0; level < depths->level_count; level++)
		free(depths->levels[level]);
}
