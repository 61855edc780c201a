// SPDX-License-Identifier: MIT
#include "record/symbols/names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "util/text.h"
#include "util/xalloc.h"

#define LONGEST_SYMBOL 4096
#define LONGEST_DEMANGLED 16384
#define LAMBDA "{lambda}"

/* libiberty's header has another place in each distribution, and an xmalloc() of its own. */
typedef void demangled_piece(const char *piece, size_t length, void *context);
int cplus_demangle_v3_callback(const char *symbol, int options, demangled_piece *, void *context);
int rust_demangle_callback(const char *symbol, int options, demangled_piece *, void *context);

/* DMGL_NO_RECURSE_LIMIT. Without it, a symbol of over 1,024 bytes is refused. */
#define ANY_LENGTH (1 << 18)

struct buffer {
	char text[LONGEST_DEMANGLED];
	size_t length;
};

static void put(const char *piece, size_t length, void *context)
{
	struct buffer *buffer = context;

	length = MIN(length, sizeof(buffer->text) - 1 - buffer->length);
	memcpy(buffer->text + buffer->length, piece, length);
	buffer->length += length;
	buffer->text[buffer->length] = '\0';
}

static void empty(struct buffer *buffer)
{
	buffer->length = 0;
	*buffer->text = '\0';
}

static bool ends_with(const struct buffer *buffer, const char *end)
{
	return buffer->length >= strlen(end) &&
	       !strcmp(buffer->text + buffer->length - strlen(end), end);
}

/* What follows the bracket at text and all that it encloses. */
static const char *after_brackets(const char *text)
{
	const char *pair = strchr("<>(){}[]", *text);
	int depth = 0;

	do {
		if (*text == '(' && *pair != '(')
			text = after_brackets(text) - 1; /* it may hold a comparison */
		else if (*text == pair[0])
			depth++;
		else if (*text == pair[1] && text[-1] != '-')
			depth--;
	} while (*++text && depth);
	return text;
}

/* Copies "operator<" or "operator new[]", whose brackets enclose nothing. */
static const char *put_operator(struct buffer *out, const char *in)
{
	size_t length = strlen("operator"), opening = strspn(in + length, "<");

	if (STARTS_WITH(in + length, "()"))
		length += 2;
	else if (in[length] == ' ')
		length += strcspn(in + length, "<(");
	else /* only a "<" at the start belongs to the operator; another opens a template */
		length += opening + strspn(in + length + opening, "+-*/%^&|~!=>,[]");
	if (ends_with(out, LAMBDA "::"))
		out->text[out->length -= 2] = '\0';
	else
		put(in, length, out);
	return in + length + (in[length] == ' ');
}

static bool is_word_character(char character)
{
	return isalnum((unsigned char)character) || character == '_';
}

/* "Tree<int>::at(int) const::{lambda()#1}::operator()" becomes "Tree::at::{lambda}". */
static void put_cxx(struct buffer *out, const char *in)
{
	while (*in) {
		bool starts_word = !out->length || !is_word_character(out->text[out->length - 1]);

		if (STARTS_WITH(in, "(anonymous namespace)::")) {
			in = after_brackets(in) + 2;
		} else if (starts_word && STARTS_WITH(in, "operator") &&
			   !is_word_character(in[8])) {
			in = put_operator(out, in);
		} else if (STARTS_WITH(in, "{lambda")) {
			put(LAMBDA, strlen(LAMBDA), out);
			in = after_brackets(in);
		} else if (starts_word && STARTS_WITH(in, "$_")) {
			put(LAMBDA, strlen(LAMBDA), out);
			in += 2 + strspn(in + 2, "0123456789");
		} else if (*in == '(') {
			in = after_brackets(in);
			in += *in == ' ' ? strcspn(in, ":") : 0; /* const and its like */
		} else if (*in == '<' || STARTS_WITH(in, "[abi:")) {
			in = after_brackets(in);
		} else {
			put(in++, 1, out);
		}
	}
}

static void put_rust(struct buffer *out, const char *in, const char *end);

/*
 * "<Type as Trait>" is written as the type. One that has no path, such as u32 or T, says less than
 * the trait about whose code this is.
 */
static void put_rust_type(struct buffer *out, const char *in, const char *end)
{
	const char *as = in;

	while (as < end && !STARTS_WITH(as, " as "))
		as = strchr("<([", *as) ? after_brackets(as) : as + 1;
	while (STARTS_WITH(in, "&", "*", "mut ", "const ", "dyn "))
		in += strchr("&*", *in) ? 1 : strcspn(in, " ") + 1;
	if (in[strcspn(in, ":<([ >")] == ':')
		put_rust(out, in, MIN(as, end));
	else if (as < end)
		put_rust(out, as + strlen(" as "), end);
	else /* only the standard library can give methods to such a type */
		put("core::slice", strlen(*in == '[' ? "core::slice" : "core"), out);
}

static void put_rust(struct buffer *out, const char *in, const char *end)
{
	if (*in == '<' && in < end) {
		put_rust_type(out, in + 1, after_brackets(in) - 1);
		in = after_brackets(in);
	}
	while (in < end) {
		if (STARTS_WITH(in, "{{closure}}", "{closure")) {
			put("{closure}", strlen("{closure}"), out);
			in = after_brackets(in);
		} else if (STARTS_WITH(in, "{{vtable.shim}}", "::{shim:")) {
			break;
		} else if (STARTS_WITH(in, "<", "::<")) {
			in = after_brackets(strchr(in, '<'));
		} else {
			put(in++, 1, out);
		}
	}
}

/* As in "sort.part.0", "buf.1" and "stdout@GLIBC_2.2.5". Other dots are a part of the name. */
static void drop_suffixes(char *symbol)
{
	symbol[strcspn(symbol, "@")] = '\0';
	for (char *dot = symbol; *dot && (dot = strchr(dot + 1, '.'));) {
		if (dot[-1] != '.' && (isdigit((unsigned char)dot[1]) || !strcmp(dot, ".cold") ||
				       STARTS_WITH(dot + 1, "cold.", "constprop.", "isra.", "part.",
						   "lto_priv.", "llvm.", "localalias", "_omp_fn.",
						   "omp_outlined", "__uniq.", "specialized.")))
			*dot = '\0';
	}
}

void plain_name(const char *symbol, char name[PLAIN_NAME_SIZE])
{
	struct buffer whole, plain;
	char bare[LONGEST_SYMBOL];
	const char *found;

	snprintf(bare, sizeof(bare), "%s", symbol);
	drop_suffixes(bare);
	empty(&whole);
	empty(&plain);
	/* Rust's older symbols are valid in C++ too, so Rust is tried first. */
	if (rust_demangle_callback(bare, 0, put, &whole)) {
		put_rust(&plain, whole.text, whole.text + whole.length);
	} else {
		empty(&whole);
		if (cplus_demangle_v3_callback(bare, ANY_LENGTH, put, &whole))
			put_cxx(&plain, whole.text);
		else if (strpbrk(bare, "<{")) /* a name from the debug information */
			put_cxx(&plain, bare);
	}
	found = plain.length ? plain.text : bare;
	if (STARTS_WITH(found, "_GLOBAL__sub_I_", "__static_initialization_and",
			"__cxx_global_var_init"))
		found = "{static constructors}";
	snprintf(name, PLAIN_NAME_SIZE, "%s", found);
}

const char *names_keep(struct names *names, const char *text)
{
	return xstring_keep(&names->kept, text);
}

const char *names_plain(struct names *names, const char *symbol)
{
	uint32_t key = xstring_index(&names->kept, symbol);
	uint32_t index = map_get(&names->plain, 0, key);
	char name[PLAIN_NAME_SIZE];

	if (index == MAP_MISSING) {
		plain_name(symbol, name);
		index = xstring_index(&names->kept, name);
		xmap_put(&names->plain, 0, key, index);
	}
	return names->kept.strings[index];
}

void names_free(struct names *names)
{
	string_set_clear(&names->kept);
	map_clear(&names->plain);
}
