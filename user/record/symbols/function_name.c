// SPDX-License-Identifier: MIT
#include "record/symbols/function_name.h"

#include <dwarf.h>
#include <stdio.h>

#include "util/text.h"

#define MOST_LINKS 8	  /* against damaged files */
#define LANGUAGE_C17 0x2c /* which an older dwarf.h lacks */

/* Goes from a function's code to the entry that stands in its class or namespace. */
static Dwarf_Die declaration_of(Dwarf_Die die)
{
	Dwarf_Attribute link;

	for (int i = 0; i < MOST_LINKS; i++)
		if ((!dwarf_attr(&die, DW_AT_abstract_origin, &link) &&
		     !dwarf_attr(&die, DW_AT_specification, &link)) ||
		    !dwarf_formref_die(&link, &die))
			break;
	return die;
}

/* Moves to the child that is the wanted entry, or has it inside. */
static bool step_towards(Dwarf_Die *die, const Dwarf_Die *wanted)
{
	Dwarf_Die next;

	if (dwarf_child(die, die))
		return false;
	while (!dwarf_siblingof(die, &next) && next.addr <= wanted->addr)
		*die = next;
	return die->addr <= wanted->addr;
}

/* C has no nests, and to search a large unit for each of its functions would take long. */
static bool is_in_c(Dwarf_Die *unit)
{
	int language = dwarf_srclang(unit);

	return language == DW_LANG_C89 || language == DW_LANG_C || language == DW_LANG_C99 ||
	       language == DW_LANG_C11 || language == LANGUAGE_C17;
}

/* gcc gives no linkage name to what other files cannot call, so that is made from its nest. */
static const char *name_at_depth(struct names *names, Dwarf_Die *function, int depth)
{
	const char *last = dwarf_diename(function) ?: "";
	Dwarf_Die wanted = declaration_of(*function), die;
	char name[4 * PLAIN_NAME_SIZE] = "";
	Dwarf_Attribute linkage;

	if (dwarf_attr_integrate(function, DW_AT_linkage_name, &linkage) ||
	    dwarf_attr_integrate(function, DW_AT_MIPS_linkage_name, &linkage))
		return names_plain(names, dwarf_formstring(&linkage) ?: "");
	if (!*last || depth > MOST_LINKS || !dwarf_diecu(&wanted, &die, NULL, NULL))
		return "";
	if (is_in_c(&die))
		return names_plain(names, last);
	while (step_towards(&die, &wanted) && die.addr != wanted.addr) {
		int tag = dwarf_tag(&die);

		if (tag == DW_TAG_subprogram)
			snprintf(name, sizeof(name), "%s::", name_at_depth(names, &die, depth + 1));
		else if (dwarf_diename(&die))
			text_append(name, sizeof(name), "%s::", dwarf_diename(&die));
		else if ((tag == DW_TAG_structure_type || tag == DW_TAG_class_type) &&
			 STARTS_WITH(last, "operator()"))
			text_append(name, sizeof(name), "{lambda}::");
	}
	text_append(name, sizeof(name), "%s", last);
	return names_plain(names, name);
}

const char *function_name(struct names *names, Dwarf_Die *function)
{
	return name_at_depth(names, function, 0);
}
