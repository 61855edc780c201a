// SPDX-License-Identifier: MIT
#include "translate/tlb_shape.h"

#include <string.h>
#include <strings.h>

#include "analysis/sizes.h"
#include "util/error.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define ITEM_SIZE 256

/* One item of a list, such as "16..64x2:ways=4:policy=clock:load=0". */
struct tlb_item {
	char sizes[ITEM_SIZE];
	char policy[ITEM_SIZE]; /* with its own settings */
	uint64_t ways;		/* 0 for all */
};

static int split_item(struct tlb_item *item, const char *text, struct pt_error *error)
{
	char setting[ITEM_SIZE];

	*item = (struct tlb_item){ 0 };
	text_next_item(&text, ':', item->sizes, sizeof(item->sizes));
	while (text && text_next_item(&text, ':', setting, sizeof(setting))) {
		if (!strncasecmp(setting, "ways=", strlen("ways="))) {
			if (!parse_number(setting + strlen("ways="), &item->ways) || !item->ways)
				return fail_usage(error, "ways must be a whole number from 1 up");
		} else if (*item->policy) {
			text_append(item->policy, sizeof(item->policy), ":%s", setting);
		} else if (!strncasecmp(setting, "policy=", strlen("policy="))) {
			text_append(item->policy, sizeof(item->policy), "%s",
				    setting + strlen("policy="));
		} else {
			return fail_usage(error, "expected ways=W or policy=NAME, not '%s'",
					  setting);
		}
	}
	if (!*item->policy)
		strcpy(item->policy, "lru");
	return 0;
}

static int check_shape(const struct tlb_shape *shape, uint64_t ways, struct pt_error *error)
{
	if (shape->entries > MAX_TLB_ENTRIES)
		return fail_usage(error, "a TLB may have at most %s entries",
				  format_count(MAX_TLB_ENTRIES).text);
	if (ways && shape->entries % ways)
		return fail_usage(
			error, "%" PRIu64 " ways do not divide %" PRIu32 " entries into equal sets",
			ways, shape->entries);
	if (shape->spec.policy->flags & PT_VARIABLE_SIZE)
		return fail_usage(error, "a TLB has a fixed size, which %s does not keep to",
				  shape->spec.policy->name);
	if (shape->spec.timed_tick)
		return fail_usage(error, "a TLB's policy counts its timer in references, not time");
	return 0;
}

static int add_shapes(const struct tlb_item *item, const struct pt_spec *spec,
		      struct pt_trace *trace, struct tlb_shape **shapes, size_t *count,
		      struct pt_error *error)
{
	AUTO_FREE uint32_t *sizes = NULL;
	size_t added;

	/* Sizes in bytes and shares of the pages, which frames may have, mean nothing here. */
	if (item->sizes[strspn(item->sizes, "0123456789.+xX*")] ||
	    frames_parse(item->sizes, trace, &sizes, &added, error))
		return fail_usage(error,
				  "expected entries from 1 up, such as 64, 8..64+8 or 16..1024x2");
	*shapes = xreallocarray(*shapes, *count + added, sizeof(**shapes));
	for (size_t i = 0; i < added; i++) {
		struct tlb_shape *shape = &(*shapes)[(*count)++];

		*shape = (struct tlb_shape){ sizes[i], (uint32_t)item->ways ?: sizes[i], *spec,
					     item->ways };
		if (check_shape(shape, item->ways, error))
			return -EINVAL;
	}
	return 0;
}

int tlb_shapes_parse(const char *flag, const char *text, struct pt_trace *trace,
		     int (*choose_policy)(const char *, struct pt_spec *, struct pt_error *),
		     struct tlb_shape **shapes, size_t *count, struct pt_error *error)
{
	char typed[ITEM_SIZE];
	struct tlb_item item;
	struct pt_spec spec;

	*shapes = NULL;
	*count = 0;
	while (text) {
		if (!text_next_item(&text, ',', typed, sizeof(typed)))
			return fail_usage(error, "%s is longer than %d characters", flag,
					  ITEM_SIZE - 1);
		if (split_item(&item, typed, error) || choose_policy(item.policy, &spec, error) ||
		    add_shapes(&item, &spec, trace, shapes, count, error)) {
			error_prefix(error, "%s '%s'", flag, typed);
			return -EINVAL;
		}
	}
	return 0;
}
