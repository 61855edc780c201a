// SPDX-License-Identifier: MIT
/*
 * From an address of a process to an address in an ELF file. The two differ by the file's bias,
 * which the loader chose.
 *
 * A file's mapping has a file offset, and the segment that holds that offset gives the bias. Two
 * cases need more. The page where one segment ends and the next begins is mapped twice, so the
 * bias is the one that fits most of the file's mappings. And .bss has no file behind it at all, so
 * it takes the bias of the nearest file below. Regions come in the order in which they are touched,
 * so a bias that is in doubt is worked out again when more have come.
 */
#include "record/symbols/symbols.h"

#include "record/symbols/placement.h"
#include "util/xalloc.h"

struct load {
	struct mapped_file *file; /* NULL for none */
	uint64_t bias;
	bool is_certain;
};

struct placed_region {
	uint64_t start, end, offset;
	uint32_t space;
	enum pt_region_kind kind;
	struct mapped_file *file; /* or NULL */
	uint32_t previous; /* the file's mapping added to its space before it, or MAP_MISSING */
	struct load load;
	uint32_t load_as_of; /* the last such mapping when the load was worked out */
};

struct symbols {
	uint64_t page_size;
	struct mapped_files files;
	struct placed_region *mappings;
	size_t mapping_count, mapping_capacity;
	struct map last_of_file; /* by space */
};

struct symbols *symbols_new(uint64_t page_size)
{
	struct symbols *symbols = xcalloc(1, sizeof(*symbols));

	symbols->page_size = page_size;
	return symbols;
}

void symbols_free(struct symbols *symbols)
{
	if (!symbols)
		return;
	files_free(&symbols->files);
	free(symbols->mappings);
	map_clear(&symbols->last_of_file);
	free(symbols);
}

struct mapped_files *symbols_files(struct symbols *symbols)
{
	return &symbols->files;
}

static uint32_t last_mapping(const struct symbols *symbols, uint32_t space)
{
	return map_get(&symbols->last_of_file, space, 0);
}

void symbols_add_region(struct symbols *symbols, const struct pt_region *region, uint32_t pid)
{
	struct placed_region mapping = {
		.start = region->start,
		.end = region->end,
		.offset = region->offset,
		.space = region->space,
		.kind = region->kind,
		.previous = last_mapping(symbols, region->space),
		.load_as_of = MAP_MISSING,
	};

	if (region->path && region->kind != PT_REGION_CACHE)
		mapping.file = files_note(&symbols->files, region->path, pid);
	if (mapping.file)
		xmap_put(&symbols->last_of_file, region->space, 0,
			 (uint32_t)symbols->mapping_count);
	*XAPPEND(symbols->mappings, symbols->mapping_count, symbols->mapping_capacity) = mapping;
}

/* The bias, if the page of a file's mapping that has this address is a part of the segment. */
static bool bias_in_segment(const struct symbols *symbols, const struct placed_region *mapping,
			    const GElf_Phdr *segment, uint64_t address, uint64_t *bias)
{
	uint64_t offset = mapping->offset + (address - mapping->start);

	*bias = address - (segment->p_vaddr + (offset - segment->p_offset));
	return offset - offset % symbols->page_size + symbols->page_size > segment->p_offset &&
	       offset - offset % symbols->page_size < segment->p_offset + segment->p_filesz &&
	       (mapping->kind != PT_REGION_TEXT || segment->p_flags & PF_X);
}

/* Whether the page that has this address would be mapped like this, had the file that bias. */
static bool fits(const struct symbols *symbols, const struct placed_region *mapping,
		 const struct load *load, uint64_t address)
{
	const struct image *image = &load->file->image;
	uint64_t place = address - address % symbols->page_size - load->bias, bias;

	for (size_t i = 0; i < image->segment_count; i++) {
		const GElf_Phdr *segment = &image->segments[i];

		if (mapping->file == load->file &&
		    bias_in_segment(symbols, mapping, segment, address, &bias) &&
		    bias == load->bias)
			return true;
		if ((mapping->kind == PT_REGION_ANONYMOUS || mapping->kind == PT_REGION_HEAP) &&
		    place + symbols->page_size > segment->p_vaddr + segment->p_filesz &&
		    place < segment->p_vaddr + segment->p_memsz)
			return true;
	}
	return false;
}

/* Text says most, since only one segment can be mapped as that. */
static uint32_t count_votes(const struct symbols *symbols, uint32_t space, const struct load *load)
{
	uint32_t votes = 0;

	for (uint32_t at = last_mapping(symbols, space); at != MAP_MISSING;) {
		const struct placed_region *other = &symbols->mappings[at];

		if (other->file == load->file && fits(symbols, other, load, other->start))
			votes += other->kind == PT_REGION_TEXT ? 100 : 1;
		at = other->previous;
	}
	return votes;
}

/* Tries each bias that the anchor allows. */
static struct load find_load(struct symbols *symbols, const struct placed_region *mapping,
			     const struct placed_region *anchor)
{
	const struct image *image = files_image(&symbols->files, anchor->file);
	struct load best = { 0 }, load = { anchor->file, .is_certain = true };
	uint32_t most = 0;

	for (size_t i = 0; i < image->segment_count; i++) {
		uint32_t votes;

		if (!bias_in_segment(symbols, anchor, &image->segments[i], anchor->start,
				     &load.bias) ||
		    !fits(symbols, mapping, &load, mapping->start))
			continue;
		votes = count_votes(symbols, mapping->space, &load);
		if (votes > most)
			best = load;
		else if (votes == most && load.bias != best.bias)
			best.is_certain = false;
		most = MAX(most, votes);
	}
	return best;
}

/* The load of the nearest file below memory that has none, if that memory is its .bss. */
static struct load load_below(struct symbols *symbols, const struct placed_region *mapping,
			      bool only_text)
{
	const struct placed_region *best = NULL;

	for (uint32_t at = last_mapping(symbols, mapping->space); at != MAP_MISSING;) {
		const struct placed_region *other = &symbols->mappings[at];

		if (other->start < mapping->start && (!best || other->start > best->start) &&
		    (!only_text || other->kind == PT_REGION_TEXT))
			best = other;
		at = other->previous;
	}
	return best ? find_load(symbols, mapping, best) : (struct load){ 0 };
}

static struct load load_of(struct symbols *symbols, struct placed_region *mapping)
{
	uint32_t last = last_mapping(symbols, mapping->space);

	if (mapping->load.is_certain || mapping->load_as_of == last)
		return mapping->load;
	mapping->load_as_of = last;
	mapping->load = mapping->file ? find_load(symbols, mapping, mapping)
				      : load_below(symbols, mapping, false);
	/* The nearest may be one that was unmapped before the library came to its place. */
	if (!mapping->load.file && !mapping->file)
		mapping->load = load_below(symbols, mapping, true);
	return mapping->load;
}

/* A file that is mapped whole, as a linker does, has no one bias. The offset gives the place. */
static struct load load_by_offset(struct symbols *symbols, const struct placed_region *mapping,
				  uint64_t address)
{
	const struct image *image = &mapping->file->image;
	struct load load = { mapping->file };

	for (size_t i = 0; i < image->segment_count; i++)
		if (bias_in_segment(symbols, mapping, &image->segments[i], address, &load.bias))
			return load;
	return (struct load){ 0 };
}

struct placement symbols_place(struct symbols *symbols, uint32_t region, uint64_t address)
{
	uint64_t page = address - address % symbols->page_size;
	struct placement found = { .start = page, .end = page + symbols->page_size };
	struct placed_region *mapping;
	struct load load;

	if (region >= symbols->mapping_count)
		return found;
	mapping = &symbols->mappings[region];
	load = load_of(symbols, mapping);
	if (!load.file && !(mapping->file && mapping->file->image.segment_count)) {
		found.start = MIN(found.start, mapping->start);
		found.end = MAX(found.end, mapping->end);
		return found;
	}
	if (!load.file || !fits(symbols, mapping, &load, address))
		load = mapping->file ? load_by_offset(symbols, mapping, address)
				     : (struct load){ 0 };
	found.file = load.file;
	found.place = address - load.bias;
	found.is_certain = load.is_certain;
	return found;
}

bool symbols_describe(struct symbols *symbols, const struct pt_page *page,
		      char text[SYMBOLS_TEXT_SIZE])
{
	struct placement found =
		symbols_place(symbols, page->region, page->number * symbols->page_size);

	*text = '\0';
	if (found.file)
		append_contents(text, SYMBOLS_TEXT_SIZE, &found.file->image, found.place,
				found.place + symbols->page_size);
	return *text;
}
