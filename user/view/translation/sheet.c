// SPDX-License-Identifier: MIT
#include "view/translation/sheet.h"

#include "view/translation/words.h"

enum sheet_column {
	COLUMN_ADDRESS,
	COLUMN_BINARY,
	COLUMN_PAGE,
	COLUMN_OFFSET,
	COLUMN_FRAME,
	COLUMN_PHYSICAL,
	COLUMN_SET,
	COLUMN_RESULT,
	COLUMN_REPLACED,
	COLUMN_HELD,
	COLUMN_INDICES,
	COLUMN_NEW_TABLES,
	COLUMN_COUNT
};

static const char *const headings[COLUMN_COUNT] = {
	"address", "binary", "page",	 "offset",     "frame",	  "physical",
	"set",	   "TLB",    "replaces", "then holds", "indices", "new tables",
};

struct worksheet {
	const struct address_exercise *exercise;
	enum sheet_column columns[COLUMN_COUNT];
	bool solved;
};

/* In a plain translation every other address is decimal, so that both ways are practised. */
static bool is_decimal(const struct address_exercise *exercise, size_t index)
{
	return exercise->topic == TOPIC_TRANSLATION && index % 2 == 0;
}

static struct prose in_own_base(const struct address_exercise *exercise, size_t index,
				uint64_t value, unsigned int bits)
{
	return is_decimal(exercise, index) ? prose_of("%" PRIu64, value) : hexadecimal(value, bits);
}

static struct prose address_text(const struct address_exercise *exercise, size_t index)
{
	return in_own_base(exercise, index, exercise->addresses[index].address,
			   exercise->layout.address_bits);
}

static struct prose or_else(uint32_t number, const char *otherwise)
{
	return number == PT_NONE ? prose_of("%s", otherwise) : prose_of("%" PRIu32, number);
}

static struct prose cell_text(const struct address_exercise *exercise, size_t index,
			      enum sheet_column kind)
{
	const struct solved_address *solved = &exercise->addresses[index];
	const struct table_layout *layout = &exercise->layout;
	struct prose list = { "" };

	switch (kind) {
	case COLUMN_ADDRESS:
		return address_text(exercise, index);
	case COLUMN_BINARY:
		return split_address(layout, solved->address);
	case COLUMN_PAGE:
		return prose_of("%" PRIu64, solved->page);
	case COLUMN_OFFSET:
		return in_own_base(exercise, index, solved->offset, layout->offset_bits);
	case COLUMN_FRAME:
		return or_else(solved->frame, "-");
	case COLUMN_PHYSICAL:
		return solved->frame == PT_NONE ? prose_of("page fault")
						: in_own_base(exercise, index, solved->physical,
							      layout->offset_bits + 4);
	case COLUMN_SET:
		return prose_of("%" PRIu32,
				tlb_set_of(solved->page, tlb_shape_sets(&exercise->tlb)));
	case COLUMN_RESULT:
		return prose_of("%s", solved->hit ? "hit" : "miss");
	case COLUMN_REPLACED:
		return or_else(solved->replaced, "");
	case COLUMN_HELD:
		for (uint32_t way = 0; way < exercise->tlb.ways; way++)
			say(list, "%s%s", way ? " " : "", or_else(solved->set[way], "-").text);
		return list;
	case COLUMN_INDICES:
		for (unsigned int level = 0; level < layout->level_count; level++)
			say(list, "%s%" PRIu64, level ? ", " : "",
			    layout_index(layout, solved->page, level));
		return list;
	default:
		return prose_of("%u", solved->new_tables);
	}
}

static enum style worksheet_cell(const void *context, size_t line, size_t column,
				 char text[GRID_CELL_SIZE])
{
	const struct worksheet *sheet = context;

	if (!line)
		text_append(text, GRID_CELL_SIZE, "%s", headings[sheet->columns[column]]);
	else if (sheet->solved || !column)
		text_append(text, GRID_CELL_SIZE, "%s",
			    cell_text(sheet->exercise, line - 1, sheet->columns[column]).text);
	return line ? STYLE_PLAIN : STYLE_BOLD;
}

static bool has_column(const struct worksheet *sheet, enum sheet_column kind)
{
	enum address_topic topic = sheet->exercise->topic;

	switch (kind) {
	case COLUMN_ADDRESS:
		return true;
	case COLUMN_BINARY: /* an empty cell has no room for so many digits */
		return topic != TOPIC_TLB && sheet->solved;
	case COLUMN_PAGE:
		return topic != TOPIC_TABLES;
	case COLUMN_OFFSET ... COLUMN_PHYSICAL:
		return topic == TOPIC_TRANSLATION;
	case COLUMN_SET:
		return sheet->exercise->tlb.ways_given;
	case COLUMN_RESULT ... COLUMN_HELD:
		return topic == TOPIC_TLB;
	default:
		return topic == TOPIC_TABLES;
	}
}

static void print_worksheet(struct document *document, const struct address_exercise *exercise,
			    bool solved)
{
	struct worksheet sheet = { exercise, .solved = solved };
	struct grid grid = { .lines = exercise->count + 1,
			     .context = &sheet,
			     .cell = worksheet_cell,
			     .to_fill_in = !solved };

	for (enum sheet_column kind = 0; kind < COLUMN_COUNT; kind++)
		if (has_column(&sheet, kind))
			sheet.columns[grid.columns++] = kind;
	print_grid(document, &grid);
}

static enum style table_cell(const void *context, size_t line, size_t column,
			     char text[GRID_CELL_SIZE])
{
	const struct address_exercise *exercise = context;

	if (!column)
		text_append(text, GRID_CELL_SIZE, "%s", line ? "frame" : "page");
	else
		text_append(text, GRID_CELL_SIZE, "%s",
			    or_else(line ? exercise->frames[column - 1] : (uint32_t)column - 1, "-")
				    .text);
	return line ? STYLE_PLAIN : STYLE_BOLD;
}

static struct prose list_addresses(const struct address_exercise *exercise)
{
	struct prose list = { "" };

	for (size_t i = 0; i < exercise->count; i++)
		say(list, "%s%s", i ? " " : "", address_text(exercise, i).text);
	return list;
}

static void print_question(struct document *document, const struct address_exercise *exercise,
			   uint32_t number, bool with_grid)
{
	const struct translation_costs *costs = &exercise->result.setup.costs;
	const struct table_layout *layout = &exercise->layout;
	struct prose machine =
		prose_of("Virtual addresses have %u bits, and a page has %s.", layout->address_bits,
			 format_amount(layout_page_size(layout), "byte").text);
	struct grid table = { .lines = 2,
			      .columns = exercise->page_count + 1,
			      .context = exercise,
			      .cell = table_cell };

	document_heading(document, "Exercise %" PRIu32, number);
	if (exercise->topic == TOPIC_TRANSLATION) {
		document_paragraph(document, "%s This is the page table:", machine.text);
		print_grid(document, &table);
		document_paragraph(
			document,
			"For each of these addresses, give the page, the offset and the physical address, or say that it causes a page fault:");
	} else if (exercise->topic == TOPIC_TLB) {
		document_paragraph(
			document,
			"%s The TLB has %" PRIu32
			" entries, is %s%s and replaces by %s. It takes %" PRIu64
			" ns to ask, and an access to memory takes %" PRIu64
			" ns. For each of these addresses, say whether the TLB hits and what it then holds. "
			"What are the hit ratio and the effective access time?",
			machine.text, exercise->tlb.entries, describe_ways(&exercise->tlb).text,
			exercise->tlb.ways_given ? " set associative" : "", exercise->tlb.spec.text,
			costs->tlb[0], costs->memory);
	} else {
		document_paragraph(
			document,
			"%s The page table has %u levels, which take %s bits from the top, and an entry has %" PRIu32
			" bytes. A process uses only the addresses below. Give the indices of each. How much memory do its "
			"tables take, and how much would one flat table take? Without a TLB, how many accesses to memory does one read take?",
			machine.text, layout->level_count, list_levels(layout, ", ", " and ").text,
			layout->entry_bytes);
	}
	document_literal(document, list_addresses(exercise).text);
	if (with_grid)
		print_worksheet(document, exercise, false);
}

static void print_rules(struct document *document, enum address_topic topic)
{
	document_heading(document, "Rules");
	document_item(document,
		      "A number that starts with 0x is hexadecimal, and any other is decimal.");
	if (topic == TOPIC_TRANSLATION) {
		document_item(
			document,
			"A dash marks an invalid entry. Give a physical address in the base of its virtual one.");
	} else if (topic == TOPIC_TLB) {
		document_item(
			document,
			"The TLB starts empty. Where it has sets, a page's set is its number modulo the number of sets.");
		document_item(
			document,
			"lru replaces the entry of the set that has gone unused the longest, and fifo the one that came in first.");
		document_item(
			document,
			"Every page is in memory, and the page table has one level. A miss asks the TLB once, reads the table, and then reads the data.");
	} else {
		document_item(
			document,
			"A table is made, whole, when an address first needs it. The first address also makes the top table.");
	}
}

static void explain_translation(struct document *document, const struct address_exercise *exercise)
{
	uint64_t size = layout_page_size(&exercise->layout);

	for (size_t i = 0; i < exercise->count; i++) {
		const struct solved_address *solved = &exercise->addresses[i];
		struct prose page_size = in_own_base(exercise, i, size, 0),
			     offset = cell_text(exercise, i, COLUMN_OFFSET);
		struct prose split = prose_of("%s = %" PRIu64 " * %s + %s. Page %" PRIu64,
					      address_text(exercise, i).text, solved->page,
					      page_size.text, offset.text, solved->page);

		if (solved->frame == PT_NONE)
			document_item(document, "%s is invalid, so the access faults.", split.text);
		else
			document_item(document,
				      "%s is in frame %" PRIu32 ", and %" PRIu32 " * %s + %s = %s.",
				      split.text, solved->frame, solved->frame, page_size.text,
				      offset.text, cell_text(exercise, i, COLUMN_PHYSICAL).text);
	}
}

static void explain_tlb(struct document *document, const struct translation *result)
{
	uint64_t memory = result->setup.costs.memory, hit = result->setup.costs.tlb[0] + memory;

	document_item(document, "The hit ratio is %" PRIu64 " / %" PRIu64 " = %.1f%%.",
		      result->tlb_hits[0], result->references,
		      100 * ratio(result->tlb_hits[0], result->references));
	document_item(document,
		      "A hit takes %" PRIu64 " + %" PRIu64 " = %" PRIu64
		      " ns. A miss also reads the table, and takes %" PRIu64 " ns.",
		      hit - memory, memory, hit, hit + memory);
	document_item(document,
		      "The effective access time is (%" PRIu64 " * %" PRIu64 " + %" PRIu64
		      " * %" PRIu64 ") / %" PRIu64 " = %.1f ns.",
		      result->tlb_hits[0], hit, result->tlb_misses, hit + memory,
		      result->references, result->access_ns);
}

static void explain_tables(struct document *document, const struct address_exercise *exercise)
{
	const struct table_layout *layout = &exercise->layout;
	const struct translation *result = &exercise->result;
	uint64_t flat = UINT64_C(1) << layout_bits_from(layout, 0);
	struct prose sum = { "" };

	for (unsigned int level = 0; level < layout->level_count; level++)
		say(sum, "%s%" PRIu64 " * %u", level ? " + " : "", result->tables[level],
		    1U << layout->level_bits[level]);
	document_item(
		document,
		"Addresses share a table if all their indices above it agree. Level by level, the tables "
		"have %s = %s entries, which take %s bytes.",
		sum.text, format_count(result->table_entries).text,
		format_count(result->table_bytes).text);
	document_item(document,
		      "A flat table has an entry for each of the %s pages, and takes %s bytes.",
		      format_count(flat).text, format_count(flat * layout->entry_bytes).text);
	document_item(document,
		      "A read takes %u accesses: one for each level, and one for the data.",
		      layout->level_count + 1);
}

static void print_answer(struct document *document, const struct address_exercise *exercise,
			 uint32_t number)
{
	const struct table_layout *layout = &exercise->layout;

	document_heading(document, "Answer %" PRIu32, number);
	document_paragraph(
		document,
		"A page has 2^%u bytes, so the low %u bits are the offset, and the %u above them are the page number.",
		layout->offset_bits, layout->offset_bits, layout_bits_from(layout, 0));
	print_worksheet(document, exercise, true);
	if (exercise->topic == TOPIC_TRANSLATION)
		explain_translation(document, exercise);
	else if (exercise->topic == TOPIC_TLB)
		explain_tlb(document, &exercise->result);
	else
		explain_tables(document, exercise);
}

void print_address_sheet(struct document *document, const struct address_sheet *sheet)
{
	struct address_exercise exercise;

	for (uint32_t number = 1; number <= sheet->count; number++) {
		address_exercise_make(&exercise, sheet->topic, sheet->seed, number);
		print_question(document, &exercise, number, sheet->with_grids);
	}
	print_rules(document, sheet->topic);
	if (!sheet->with_answers)
		return;
	document_new_page(document);
	/* An exercise is cheap to draw, so the answers draw each one again. */
	for (uint32_t number = 1; number <= sheet->count; number++) {
		address_exercise_make(&exercise, sheet->topic, sheet->seed, number);
		print_answer(document, &exercise, number);
	}
}
