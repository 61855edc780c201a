// SPDX-License-Identifier: MIT
#include "view/translation/words.h"

struct prose hexadecimal(uint64_t value, unsigned int bits)
{
	return prose_of("0x%0*" PRIx64, (int)howmany(bits, 4), value);
}

struct prose binary(uint64_t value, unsigned int bits)
{
	struct prose digits = { "" };

	for (unsigned int i = 0; i < bits; i++)
		digits.text[i] = (char)('0' + (value >> (bits - 1 - i) & 1));
	return digits;
}

struct prose split_address(const struct table_layout *layout, uint64_t address)
{
	struct prose split = { "" };

	for (unsigned int level = 0; level < layout->level_count; level++)
		say(split, "%s ",
		    binary(layout_index(layout, address >> layout->offset_bits, level),
			   layout->level_bits[level])
			    .text);
	say(split, "%s", binary(address, layout->offset_bits).text);
	return split;
}

struct prose count_of(uint64_t count, const char *one, const char *many)
{
	return prose_of("%s %s", format_count(count).text, count == 1 ? one : many);
}

struct prose list_levels(const struct table_layout *layout, const char *between,
			 const char *before_last)
{
	struct prose list = prose_of("%u", layout->level_bits[0]);

	for (unsigned int level = 1; level < layout->level_count; level++)
		say(list, "%s%u", level + 1 < layout->level_count ? between : before_last,
		    layout->level_bits[level]);
	return list;
}

struct prose describe_split(const struct table_layout *layout)
{
	return prose_of("%u bits: %s of page number and %u of offset, in pages of %s",
			layout->address_bits, list_levels(layout, " + ", " + ").text,
			layout->offset_bits, format_size(layout_page_size(layout)).text);
}

struct prose describe_ways(const struct tlb_shape *shape)
{
	if (!shape->ways_given)
		return prose_of("fully associative");
	return shape->ways == 1 ? prose_of("direct-mapped")
				: prose_of("%" PRIu32 "-way", shape->ways);
}

struct prose describe_tlb(const struct tlb_shape *shape)
{
	return prose_of("%s, %s%s%s", count_of(shape->entries, "entry", "entries").text,
			describe_ways(shape).text, shape->ways > 1 ? ", " : "",
			shape->ways > 1 ? shape->spec.text : "");
}
