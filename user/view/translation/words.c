// SPDX-License-Identifier: MIT
#include "view/translation/words.h"

#include <stdarg.h>
#include <stdio.h>

#include "util/number.h"
#include "util/text.h"

struct wording phrase_of(const char *format, ...)
{
	struct wording phrase;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(phrase.text, sizeof(phrase.text), format, arguments);
	va_end(arguments);
	return phrase;
}

struct wording hexadecimal(uint64_t value, unsigned int bits)
{
	return phrase_of("0x%0*" PRIx64, (int)howmany(bits, 4), value);
}

struct wording binary(uint64_t value, unsigned int bits)
{
	struct wording digits = { "" };

	for (unsigned int i = 0; i < bits; i++)
		digits.text[i] = (char)('0' + (value >> (bits - 1 - i) & 1));
	return digits;
}

struct wording split_address(const struct table_layout *layout, uint64_t address)
{
	struct wording split = { "" };

	for (unsigned int level = 0; level < layout->level_count; level++)
		text_append(split.text, sizeof(split.text), "%s ",
			    binary(layout_index(layout, address >> layout->offset_bits, level),
				   layout->level_bits[level])
				    .text);
	text_append(split.text, sizeof(split.text), "%s",
		    binary(address, layout->offset_bits).text);
	return split;
}

struct wording count_of(uint64_t count, const char *one, const char *many)
{
	return phrase_of("%s %s", format_count(count).text, count == 1 ? one : many);
}

struct wording list_levels(const struct table_layout *layout, const char *between,
			   const char *before_last)
{
	struct wording list = phrase_of("%u", layout->level_bits[0]);

	for (unsigned int level = 1; level < layout->level_count; level++)
		text_append(list.text, sizeof(list.text), "%s%u",
			    level + 1 < layout->level_count ? between : before_last,
			    layout->level_bits[level]);
	return list;
}

struct wording describe_split(const struct table_layout *layout)
{
	return phrase_of("%u bits: %s of page number and %u of offset, in pages of %s",
			 layout->address_bits, list_levels(layout, " + ", " + ").text,
			 layout->offset_bits, format_size(layout_page_size(layout)).text);
}

struct wording describe_ways(const struct tlb_shape *shape)
{
	if (!shape->ways_given)
		return phrase_of("fully associative");
	return shape->ways == 1 ? phrase_of("direct-mapped")
				: phrase_of("%" PRIu32 "-way", shape->ways);
}

struct wording describe_tlb(const struct tlb_shape *shape)
{
	return phrase_of("%s, %s%s%s", count_of(shape->entries, "entry", "entries").text,
			 describe_ways(shape).text, shape->ways > 1 ? ", " : "",
			 shape->ways > 1 ? shape->spec.text : "");
}
