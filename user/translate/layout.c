// SPDX-License-Identifier: MIT
#include "translate/layout.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "util/error.h"
#include "util/number.h"
#include "util/text.h"

#define BUCKETS_KEY ":buckets="

/* A table fills one of the smallest pages, which fixes the bits of a level. */
static const struct processor {
	const char *name;
	unsigned int address_bits, entry_bytes;
	enum upper_half upper;
	/* For each size of smallest page, the offset bits of all the pages that go with it. */
	unsigned int offsets[3][4];
} processors[] = {
	{ "x86", 32, 4, UPPER_NONE, { { 12, 22 } } },
	{ "x86-64", 48, 8, UPPER_SIGN_EXTENDED, { { 12, 21, 30 } } },
	{ "arm64", 48, 8, UPPER_OWN_TABLES, { { 12, 21, 30 }, { 14, 25 }, { 16, 29 } } },
	{ "sv39", 39, 8, UPPER_SIGN_EXTENDED, { { 12, 21, 30 } } },
	{ "sv48", 48, 8, UPPER_SIGN_EXTENDED, { { 12, 21, 30 } } },
};

unsigned int layout_bits_from(const struct table_layout *layout, unsigned int level)
{
	unsigned int bits = 0;

	for (; level < layout->level_count; level++)
		bits += layout->level_bits[level];
	return bits;
}

static struct table_layout empty_layout(const struct layout_request *request)
{
	unsigned int usual = request->default_address_bits ?: DEFAULT_ADDRESS_BITS;

	return (struct table_layout){ .address_bits =
					      (unsigned int)request->address_bits ?: usual };
}

/* Fills in the levels and the offset that they leave. */
static int parse_levels(struct table_layout *layout, const char *text, struct pt_error *error)
{
	unsigned int sum;
	uint64_t bits;
	char item[32];

	for (const char *rest = text; rest;) {
		if (!text_next_item(&rest, ',', item, sizeof(item)) || !parse_number(item, &bits) ||
		    !bits || bits > 64)
			return fail_usage(error,
					  "--levels must give from 1 to 64 bits for each level, as "
					  "in 10,10, not '%s'",
					  text);
		if (layout->level_count == MAX_LEVELS)
			return fail_usage(error, "a table may have at most %d levels", MAX_LEVELS);
		layout->level_bits[layout->level_count++] = (unsigned int)bits;
	}
	sum = layout_bits_from(layout, 0);
	if (sum >= layout->address_bits)
		return fail_usage(
			error,
			"the levels take %u bits, which %s an address of %u bits; give "
			"narrower --levels or more --address-bits",
			sum, sum > layout->address_bits ? "is wider than" : "leaves no offset in",
			layout->address_bits);
	layout->name = layout->level_count > 1 ? "multi-level" : "flat";
	layout->offset_bits = layout->address_bits - sum;
	return 0;
}

int layout_settle(struct layout_request *request, struct pt_error *error)
{
	struct table_layout layout = empty_layout(request);
	unsigned int fitting;
	char advice[48] = "";

	if (!request->levels)
		return 0;
	if (parse_levels(&layout, request->levels, error))
		return -EINVAL;
	if (!request->page_size)
		request->page_size = layout_page_size(&layout);
	if (request->page_size == layout_page_size(&layout))
		return 0;
	fitting = layout_bits_from(&layout, 0) + (unsigned int)__builtin_ctzll(request->page_size);
	if (fitting <= 64)
		snprintf(advice, sizeof(advice), "; give --address-bits %u", fitting);
	return fail_usage(error,
			  "the levels leave %u of the address's %u bits for the offset, which "
			  "means pages of %s, not the --page-size of %s%s",
			  layout.offset_bits, layout.address_bits,
			  format_size(layout_page_size(&layout)).text,
			  format_size(request->page_size).text, advice);
}

static int lay_out_processor(struct table_layout *layout, const struct processor *processor,
			     const struct layout_request *request, unsigned int offset_bits,
			     struct pt_error *error)
{
	unsigned int smallest = processor->offsets[0][0], each, left;

	if (request->address_bits && request->address_bits != processor->address_bits)
		return fail_usage(error,
				  "%s has addresses of %u bits; leave --address-bits out, or give "
				  "--levels instead",
				  processor->name, processor->address_bits);
	if (offset_bits < smallest)
		return fail_usage(error, "%s has no pages smaller than %s", processor->name,
				  format_size(UINT64_C(1) << smallest).text);
	*layout = (struct table_layout){ .name = processor->name,
					 .upper = processor->upper,
					 .address_bits = processor->address_bits,
					 .entry_bytes = processor->entry_bytes,
					 .imaginary = true };
	for (size_t i = 0; i < ARRAY_SIZE(processor->offsets); i++) {
		for (const unsigned int *offset = processor->offsets[i]; *offset; offset++) {
			if (*offset == offset_bits) {
				smallest = processor->offsets[i][0];
				layout->imaginary = false;
			}
		}
	}
	each = smallest - (unsigned int)__builtin_ctz(processor->entry_bytes);
	for (left = processor->address_bits - smallest; left; layout->level_count++) {
		layout->level_bits[layout->level_count] = left % each ?: each;
		left -= layout->level_bits[layout->level_count];
	}
	layout->offset_bits = smallest;
	return 0;
}

static int refuse_name(const char *name, struct pt_error *error)
{
	struct suggestion suggestion = { .typed = name };
	char item[16];

	for (const char *rest = TABLE_NAMES;
	     rest && text_next_item(&rest, '|', item, sizeof(item));)
		suggestion_offer(&suggestion, "", item);
	return fail_usage(error, "--table must be one of " TABLE_NAMES ", not '%s'%s", name,
			  suggestion.hint);
}

/* The tables that look a page number up whole. */
static int lay_out_whole(struct table_layout *layout, const char *name, struct pt_error *error)
{
	uint64_t buckets = 0;

	layout->level_bits[layout->level_count++] = layout->address_bits;
	if (!strcasecmp(name, "flat")) {
		layout->name = "flat";
		return 0;
	}
	if (!strcasecmp(name, "inverted")) {
		layout->name = "inverted";
		layout->kind = TABLE_INVERTED;
		return 0;
	}
	if (strncasecmp(name, "hashed", strlen("hashed")) != 0)
		return refuse_name(name, error);
	name += strlen("hashed");
	if (*name && (strncasecmp(name, BUCKETS_KEY, strlen(BUCKETS_KEY)) != 0 ||
		      !parse_number(name + strlen(BUCKETS_KEY), &buckets) || !buckets ||
		      buckets > MAX_BUCKETS))
		return fail_usage(error,
				  "--table hashed takes only " BUCKETS_KEY "N, with N from 1 to %s",
				  format_count(MAX_BUCKETS).text);
	layout->name = "hashed";
	layout->kind = TABLE_HASHED;
	layout->buckets = (uint32_t)buckets;
	return 0;
}

/* Lays the table out for the smallest pages that it can have. */
static int lay_out(struct table_layout *layout, const struct layout_request *request,
		   unsigned int offset_bits, struct pt_error *error)
{
	const char *name = request->table ? request->table : "flat";

	*layout = empty_layout(request);
	if (request->levels)
		return parse_levels(layout, request->levels, error);
	for (size_t i = 0; i < ARRAY_SIZE(processors); i++)
		if (!strcasecmp(name, processors[i].name))
			return lay_out_processor(layout, &processors[i], request, offset_bits,
						 error);
	return lay_out_whole(layout, name, error);
}

int layout_make(struct table_layout *layout, const struct layout_request *request,
		uint64_t page_size, struct pt_error *error)
{
	/* An inverted entry also names its page, and a hashed one the next in its chain too. */
	static const uint32_t words[] = {
		[TABLE_LEVELS] = 1, [TABLE_INVERTED] = 2, [TABLE_HASHED] = 3
	};
	unsigned int offset_bits = (unsigned int)__builtin_ctzll(page_size);

	if (lay_out(layout, request, offset_bits, error))
		return -EINVAL;
	if (offset_bits >= layout->address_bits)
		return fail_usage(error,
				  "pages of %s take %u bits of offset, which leaves no page number "
				  "in an address of %u bits; give a smaller --page-size",
				  format_size(page_size).text, offset_bits, layout->address_bits);
	if (offset_bits > MAX_OFFSET_BITS)
		return fail_usage(error,
				  "an offset of %u bits means pages of %s, but the most is %s",
				  offset_bits, format_size(page_size).text,
				  format_size(UINT64_C(1) << MAX_OFFSET_BITS).text);
	for (; layout->offset_bits < offset_bits; layout->offset_bits++)
		if (!--layout->level_bits[layout->level_count - 1])
			layout->level_count--;
	if (request->entry_bytes)
		layout->entry_bytes = (uint32_t)request->entry_bytes;
	else if (!layout->entry_bytes)
		layout->entry_bytes = words[layout->kind] * (layout->address_bits > 32 ? 8 : 4);
	return 0;
}
