// SPDX-License-Identifier: MIT
/*
 * An instruction lies in a nest of scopes: a function, and the calls that were inlined into it.
 * The line table gives its place in the innermost scope, and each inlined call gives the place in
 * the scope around it. The first of those that is in the program's own source is the answer.
 *
 * libdw would search a unit's whole tree for each address. So a unit's scopes are indexed here,
 * when its first address is asked for.
 */
#include "record/symbols/debug_info.h"

#include <dwarf.h>
#include <string.h>

#include "record/process/invoker.h"
#include "record/symbols/dwarf_file.h"
#include "record/symbols/function_name.h"
#include "record/symbols/sources.h"
#include "util/xalloc.h"

/* Against damaged files. */
#define DEEPEST_NEST 400
/* How many rows of the line table are searched for a line that an instruction lacks. */
#define NEARBY_ROWS 64

struct place {
	struct source *source; /* NULL if unknown */
	uint32_t line;
};

struct scope {
	Dwarf_Die die;
	uint32_t outer; /* the scope that it is inlined in, or PT_NONE */
	bool is_known;	/* the rest has been read */
	struct place called, declared;
	const char *function; /* NULL for one of a library */
};

struct unit {
	Dwarf_Die die;
	const char *folder;
	bool is_read;
	Dwarf_Lines *rows;
	size_t row_count;
	struct scope *scopes;
	size_t scope_count, scope_capacity;
	struct extents ranges; /* their values are scopes */
};

struct debug_info {
	const struct image *image;
	struct names *names;
	struct dwarf_file file;
	struct sources sources;
	struct unit *units; /* only those that were compiled from the program's own source */
	size_t unit_count, unit_capacity;
	struct extents ranges; /* their values are units */
};

static Dwarf_Word number_of(Dwarf_Die *die, unsigned int name)
{
	Dwarf_Attribute attribute;
	Dwarf_Word number;

	return dwarf_formudata(dwarf_attr(die, name, &attribute), &number) ? 0 : number;
}

static const char *text_of(Dwarf_Die *die, unsigned int name)
{
	Dwarf_Attribute attribute;

	return dwarf_formstring(dwarf_attr(die, name, &attribute)) ?: "";
}

/* Code that the linker has dropped keeps its ranges, at addresses such as 0. */
static bool add_ranges(const struct debug_info *info, struct extents *list, Dwarf_Die *die,
		       size_t value)
{
	size_t before = list->count;
	Dwarf_Addr base, start, end;

	for (ptrdiff_t at = 0; (at = dwarf_ranges(die, at, &base, &start, &end)) > 0;)
		if (extents_at(&info->image->sections, start))
			extents_add(list,
				    (struct elf_extent){ start, end, .value = (uint32_t)value });
	return list->count > before;
}

static void add_scopes(const struct debug_info *info, struct unit *unit, Dwarf_Die *parent,
		       uint32_t outer, int depth)
{
	Dwarf_Die die;

	if (depth > DEEPEST_NEST || dwarf_child(parent, &die))
		return;
	do {
		int tag = dwarf_tag(&die);
		uint32_t inner = tag == DW_TAG_subprogram ? PT_NONE : outer;

		if ((tag == DW_TAG_subprogram ||
		     (tag == DW_TAG_inlined_subroutine && outer != PT_NONE)) &&
		    add_ranges(info, &unit->ranges, &die, unit->scope_count)) {
			*XAPPEND(unit->scopes, unit->scope_count, unit->scope_capacity) =
				(struct scope){ die, inner };
			inner = (uint32_t)unit->scope_count - 1;
		}
		add_scopes(info, unit, &die, inner, depth + 1);
	} while (!dwarf_siblingof(&die, &die));
}

/* A file's number counts in the unit that has the attribute, which after LTO may be any. */
static struct place place_of(struct debug_info *info, struct unit *unit, Dwarf_Die *die,
			     unsigned int file_name, unsigned int line_name)
{
	Dwarf_Attribute file, line;
	Dwarf_Word index, number = 0;
	Dwarf_Die home = unit->die;
	Dwarf_Files *files;
	const char *name;

	if (dwarf_formudata(dwarf_attr_integrate(die, file_name, &file), &index))
		return (struct place){ 0 };
	if (dwarf_cu_getdwarf(file.cu) == info->file.dwarf ||
	    dwarf_cu_getdwarf(file.cu) == dwarf_getalt(info->file.dwarf))
		dwarf_cu_die(file.cu, &home, NULL, NULL, NULL, NULL, NULL, NULL);
	if (dwarf_getsrcfiles(&home, &files, NULL) ||
	    !(name = dwarf_filesrc(files, index, NULL, NULL)))
		return (struct place){ 0 };
	dwarf_formudata(dwarf_attr_integrate(die, line_name, &line), &number);
	return (struct place){ sources_get(&info->sources, text_of(&home, DW_AT_comp_dir), name),
			       (uint32_t)number };
}

static const struct scope *scope_of(struct debug_info *info, struct unit *unit, uint32_t index)
{
	struct scope *scope = &unit->scopes[index];

	if (scope->is_known)
		return scope;
	scope->is_known = true;
	scope->called = place_of(info, unit, &scope->die, DW_AT_call_file, DW_AT_call_line);
	scope->declared = place_of(info, unit, &scope->die, DW_AT_decl_file, DW_AT_decl_line);
	if (!scope->declared.source || scope->declared.source->is_own)
		scope->function = function_name(info->names, &scope->die);
	return scope;
}

static void read_unit(struct debug_info *info, struct unit *unit)
{
	Dwarf_Die split = { 0 };
	uint8_t type = 0;

	unit->is_read = true;
	if (dwarf_getsrclines(&unit->die, &unit->rows, &unit->row_count))
		unit->row_count = 0;
	/* For -gsplit-dwarf, this opens the unit's .dwo file. */
	if (invoker_borrow())
		dwarf_cu_info(unit->die.cu, NULL, &type, NULL, &split, NULL, NULL, NULL);
	invoker_return();
	add_scopes(info, unit, type == DW_UT_skeleton && split.addr ? &split : &unit->die, PT_NONE,
		   0);
	extents_sort(&unit->ranges);
	/* libdw maps that file, and a compiler may cut it short later, which would raise SIGBUS. */
	for (uint32_t i = 0; type == DW_UT_skeleton && i < unit->scope_count; i++)
		scope_of(info, unit, i);
}

static uint64_t row_address(const struct unit *unit, size_t row)
{
	Dwarf_Addr address = 0;

	dwarf_lineaddr(dwarf_onesrcline(unit->rows, row), &address);
	return address;
}

/* How many rows start at or below the address. The last of them has its line. */
static size_t rows_up_to(const struct unit *unit, uint64_t address)
{
	size_t low = 0, high = unit->row_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (row_address(unit, middle) <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct place row_place(struct debug_info *info, const struct unit *unit, size_t row)
{
	Dwarf_Line *entry = dwarf_onesrcline(unit->rows, row);
	const char *name = dwarf_linesrc(entry, NULL, NULL);
	bool ends;
	int line;

	if (!name || dwarf_lineno(entry, &line) || dwarf_lineendsequence(entry, &ends) || ends)
		return (struct place){ 0 };
	return (struct place){ sources_get(&info->sources, unit->folder, name), (uint32_t)line };
}

static bool is_own_line(struct place place)
{
	return place.source && place.source->is_own && place.line;
}

static uint32_t innermost_scope(const struct unit *unit, uint64_t address)
{
	const struct elf_extent *range = extents_at(&unit->ranges, address);

	return range ? range->value : PT_NONE;
}

/*
 * An optimiser leaves some instructions without a line, or with one of a header that does not go
 * with their scope. They get the nearest line of their function. Most stand at the start of a block
 * such as a loop's body, so a later row is tried before an earlier one.
 */
static struct place nearby_line(struct debug_info *info, struct unit *unit, size_t rows,
				uint32_t wanted)
{
	for (size_t i = 0; i < NEARBY_ROWS; i++) {
		size_t row = i % 2 ? rows - 2 - i / 2 : rows + i / 2;
		struct place place;
		uint32_t at;

		if (row >= unit->row_count)
			continue;
		place = row_place(info, unit, row);
		at = innermost_scope(unit, row_address(unit, row));
		for (; at != PT_NONE && at != wanted; at = unit->scopes[at].outer)
			place = scope_of(info, unit, at)->called;
		if (at == wanted && is_own_line(place))
			return place;
	}
	return unit->scopes[wanted].declared;
}

bool debug_info_find(struct debug_info *info, uint64_t address, struct code *code)
{
	const struct elf_extent *range = extents_at(&info->ranges, address);
	struct unit *unit = range ? &info->units[range->value] : NULL;
	const char *function = NULL;
	struct place place;
	size_t rows;

	if (!unit)
		return false;
	if (!unit->is_read)
		read_unit(info, unit);
	rows = rows_up_to(unit, address);
	place = rows ? row_place(info, unit, rows - 1) : (struct place){ 0 };
	for (uint32_t at = innermost_scope(unit, address); at != PT_NONE;) {
		const struct scope *scope = scope_of(info, unit, at);

		function = scope->function;
		if (function && scope->declared.source && !is_own_line(place))
			place = nearby_line(info, unit, rows, at);
		if (function && is_own_line(place))
			break;
		place = scope->called;
		at = scope->outer;
	}
	if (!is_own_line(place))
		return false;
	*code = (struct code){ CODE_OWN, function && *function ? function : code->function,
			       place.source->path, place.line,
			       sources_hash(&info->sources, place.source, place.line) };
	return true;
}

/* .debug_aranges would be quicker, but clang and rustc may leave their units out of it. */
static void list_units(struct debug_info *info)
{
	Dwarf_CU *at = NULL;
	Dwarf_Die die;

	while (!dwarf_get_units(info->file.dwarf, at, &at, NULL, NULL, &die, NULL)) {
		const char *folder = text_of(&die, DW_AT_comp_dir),
			   *name = text_of(&die, DW_AT_name);

		/* gcc's LTO calls its units "<artificial>". */
		if ((*name == '<' || sources_get(&info->sources, folder, name)->is_own) &&
		    add_ranges(info, &info->ranges, &die, info->unit_count))
			*XAPPEND(info->units, info->unit_count, info->unit_capacity) =
				(struct unit){ die, folder };
	}
	extents_sort(&info->ranges);
}

/* A program that was built without -g may still have lines, of a library that is linked into it. */
static bool describes_program(struct debug_info *info)
{
	const struct elf_extent *start = extents_named(&info->image->symbols, "main");

	if (!start || !info->image->is_program || extents_at(&info->ranges, start->start))
		return info->unit_count;
	/* Rust's main() is made by the compiler, and never has lines. */
	for (size_t i = 0; i < info->unit_count; i++)
		if (number_of(&info->units[i].die, DW_AT_language) == DW_LANG_Rust ||
		    strstr(text_of(&info->units[i].die, DW_AT_GNU_dwo_name), ".rcgu."))
			return true;
	return false;
}

struct debug_info *debug_info_read(const struct image *image, struct names *names)
{
	struct debug_info *info = xcalloc(1, sizeof(*info));
	struct stat file = { 0 };

	fstat(image->fd, &file);
	*info = (struct debug_info){ image, names, .sources = { names, file.st_mtim } };
	if (dwarf_file_read(&info->file, image->fd))
		list_units(info);
	if (describes_program(info))
		return info;
	debug_info_free(info);
	return NULL;
}

void debug_info_free(struct debug_info *info)
{
	if (!info)
		return;
	for (size_t i = 0; i < info->unit_count; i++) {
		free(info->units[i].scopes);
		free(info->units[i].ranges.extents);
	}
	free(info->units);
	free(info->ranges.extents);
	sources_free(&info->sources);
	dwarf_file_free(&info->file);
	free(info);
}
