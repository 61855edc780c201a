// SPDX-License-Identifier: MIT
#include "translate/given.h"

#include <ctype.h>
#include <string.h>

#include "pagetrace/replay.h"
#include "util/error.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define BLANKS " \t\r\n"
#define INVALID_ENTRY (MAP_MISSING - 1)
#define INVALID_WORDS "-|--|x|i|invalid|disk|–|—"
#define WORD_SIZE 80

/* Copies the next word and returns whether there was one. "3 = 7" and "3 -> 7" come out as "3=7".
 */
static bool next_word(const char **text, char word[WORD_SIZE])
{
	const char *at = *text + strspn(*text, ",;" BLANKS);
	size_t length = 0;

	while (*at && *at != ',' && *at != ';') {
		const char *sign = at + strspn(at, BLANKS);
		size_t sign_length = strncmp(sign, "->", 2) ? *sign == '=' || *sign == ':' : 2;

		if (!sign_length && sign > at)
			break;
		if (length < WORD_SIZE - 1)
			word[length++] = (char)(sign_length ? '=' : *at);
		at = sign_length ? sign + sign_length + strspn(sign + sign_length, BLANKS) : at + 1;
	}
	word[length] = '\0';
	*text = at;
	return length;
}

/* 26, 0x1a or 0b11010. */
static bool parse_any_base(const char *word, uint64_t *number)
{
	int letter = word[0] == '0' ? tolower((unsigned char)word[1]) : 0;
	char *end;

	if (letter != 'x' && letter != 'b')
		return parse_number(word, number);
	errno = 0;
	*number = strtoull(word + 2, &end, letter == 'x' ? 16 : 2);
	return isxdigit((unsigned char)word[2]) && !*end && !errno;
}

static int add_slot(struct given_state *given, uint64_t page, uint64_t frame,
		    struct pt_error *error)
{
	if (frame >= PT_MAX_FRAMES)
		return fail_usage(error, "frame %" PRIu64 " is too high: frames go up to %s", frame,
				  format_count(PT_MAX_FRAMES - 1).text);
	*XAPPEND(given->slots, given->count, given->capacity) =
		(struct given_entry){ page, (uint32_t)frame };
	return 0;
}

static int parse_map(struct given_state *given, const char *text, struct pt_error *error)
{
	char word[WORD_SIZE] = "", page_text[WORD_SIZE] = "";

	for (uint64_t page = 0, frame; next_word(&text, word); page++) {
		const char *frame_text = word;
		bool named = strchr(word, '='), valid;

		if (named)
			text_next_item(&frame_text, '=', page_text, sizeof(page_text));
		valid = text_choice(INVALID_WORDS, frame_text) < 0;
		if ((named && !parse_any_base(page_text, &page)) ||
		    (valid && !parse_any_base(frame_text, &frame)))
			return fail_usage(
				error,
				"--map: found '%s', but expected PAGE=FRAME, a frame, or - "
				"for an invalid entry; hexadecimal needs 0x",
				word);
		if (map_get(&given->slot_of, 0, page) != MAP_MISSING)
			return fail_usage(error, "--map has two entries for page %" PRIu64, page);
		xmap_put(&given->slot_of, 0, page, valid ? (uint32_t)given->count : INVALID_ENTRY);
		if (valid && add_slot(given, page, frame, error))
			return -EINVAL;
	}
	given->valid = given->count;
	return given->slot_of.count ? 0 : fail_usage(error, "--map has no entries");
}

static int parse_free_frames(struct given_state *given, const char *text, struct pt_error *error)
{
	char word[WORD_SIZE] = "";
	uint64_t frame;

	given->has_free_list = true;
	while (text_choice("none", text) < 0 && next_word(&text, word)) {
		if (!parse_any_base(word, &frame))
			return fail_usage(error,
					  "--free-frames: found '%s', but expected a frame such as "
					  "9 or 0xf",
					  word);
		if (add_slot(given, 0, frame, error))
			return -EINVAL;
	}
	return given->count ? 0 : fail_usage(error, "no frame is free, and --map fills none");
}

static int parse_in_tlb(struct given_state *given, const char *text, struct pt_error *error)
{
	char word[WORD_SIZE] = "";
	uint64_t page;

	while (next_word(&text, word)) {
		uint32_t slot;

		if (!parse_any_base(word, &page))
			return fail_usage(
				error, "--in-tlb: found '%s', but expected a page such as 3 or 0xf",
				word);
		slot = map_get(&given->slot_of, 0, page);
		if (slot >= INVALID_ENTRY)
			return fail_usage(error, "--in-tlb: page %s has no valid entry in --map",
					  word);
		*XAPPEND(given->in_tlb, given->tlb_count, given->tlb_capacity) = slot;
	}
	return 0;
}

int given_parse(struct given_state *given, const char *map, const char *free_frames,
		const char *in_tlb, struct pt_error *error)
{
	*given = (struct given_state){ 0 };
	if ((map && parse_map(given, map, error)) ||
	    (free_frames && parse_free_frames(given, free_frames, error)) ||
	    (in_tlb && parse_in_tlb(given, in_tlb, error)))
		return -EINVAL;
	return 0;
}

void given_free(struct given_state *given)
{
	free(given->slots);
	free(given->in_tlb);
	map_clear(&given->slot_of);
}

/* Two pages may share a frame only where no page is ever loaded or evicted. */
static int refuse_sharing(const struct given_state *given, struct pt_error *error)
{
	CLEANUP(map_clear) struct map seen = { 0 };

	for (size_t i = 0; i < given->count; i++) {
		uint32_t frame = given->slots[i].frame;

		if (map_get(&seen, 0, frame) != MAP_MISSING)
			return fail_usage(error,
					  "frame %" PRIu32 " is given twice, but here a frame "
					  "can hold only one page",
					  frame);
		xmap_put(&seen, 0, frame, 0);
	}
	return 0;
}

int given_check(const struct given_state *given, const struct table_layout *layout, uint32_t frames,
		struct pt_error *error)
{
	for (size_t i = 0; i < given->valid; i++)
		if (!layout_holds(layout, given->slots[i].page))
			return fail_usage(error,
					  "--map: page %" PRIu64
					  " is out of range for a page number "
					  "of %u bits",
					  given->slots[i].page, layout_bits_from(layout, 0));
	if (frames && given_frames_named(given) > frames)
		return fail_usage(error,
				  "--map names frame %" PRIu32
				  ", but -f gives only frames 0 to %" PRIu32,
				  given_frames_named(given) - 1, frames - 1);
	if (frames || given->has_free_list || layout->kind == TABLE_INVERTED)
		return refuse_sharing(given, error);
	return 0;
}

uint32_t given_frame(const struct given_state *given, uint32_t slot)
{
	uint32_t unnamed = slot - (uint32_t)given->count, frame, passed = 0;

	if (slot < given->count)
		return given->slots[slot].frame;
	/* Each named frame at or below the guess pushes it up by one, until it stands still. */
	do {
		frame = unnamed + passed;
		passed = 0;
		for (size_t i = 0; i < given->count; i++)
			passed += given->slots[i].frame <= frame;
	} while (unnamed + passed != frame);
	return frame;
}

uint32_t given_frames_named(const struct given_state *given)
{
	uint32_t frames = 0;

	for (size_t i = 0; i < given->count; i++)
		frames = MAX(frames, given->slots[i].frame + 1);
	return frames;
}
