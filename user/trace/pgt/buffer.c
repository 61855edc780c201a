// SPDX-License-Identifier: MIT
#include "trace/pgt/buffer.h"

#include <stdlib.h>
#include <string.h>

#include "util/array.h"

#define LONGEST_VARINT 10
#define MORE 0x80

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
	struct pt_error ignored;

	if (ARRAY_RESERVE(buffer->data, buffer->capacity, buffer->size + size + BUFFER_SLACK,
			  &ignored))
		buffer->failed = true;
	if (buffer->failed)
		return NULL;
	buffer->size += size;
	return buffer->data + buffer->size - size;
}

void put_bytes(struct buffer *buffer, const void *data, size_t size)
{
	uint8_t *room = buffer_extend(buffer, size);

	if (room && size)
		memcpy(room, data, size);
}

void put_varint(struct buffer *buffer, uint64_t value)
{
	uint8_t *room = buffer_extend(buffer, LONGEST_VARINT);

	if (!room)
		return;
	for (; value >= MORE; value >>= 7)
		*room++ = (uint8_t)(value | MORE);
	*room++ = (uint8_t)value;
	buffer->size = (size_t)(room - buffer->data);
}

void put_string(struct buffer *buffer, const char *text)
{
	put_bytes(buffer, text ? text : "", text ? strlen(text) + 1 : 1);
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}

const uint8_t *take_bytes(struct cursor *cursor, size_t size)
{
	if (size > (size_t)(cursor->end - cursor->at))
		cursor->failed = true;
	if (cursor->failed)
		return NULL;
	cursor->at += size;
	return cursor->at - size;
}

uint64_t take_varint(struct cursor *cursor)
{
	uint64_t value = 0;

	for (unsigned int shift = 0; cursor_has_more(cursor); shift += 7) {
		uint8_t byte = *cursor->at++;

		if (shift == 63 && byte > 1)
			break;
		value |= (uint64_t)(byte & ~MORE) << shift;
		if (byte < MORE)
			return value;
	}
	cursor->failed = true;
	return 0;
}

uint32_t take_below(struct cursor *cursor, uint64_t limit)
{
	uint64_t value = take_varint(cursor);

	if (value >= limit)
		cursor->failed = true;
	return cursor->failed ? 0 : (uint32_t)value;
}

uint32_t take_u32(struct cursor *cursor)
{
	return take_below(cursor, UINT32_MAX + UINT64_C(1));
}

const char *take_string(struct cursor *cursor)
{
	const char *text = (const char *)cursor->at;
	size_t length = strnlen(text, (size_t)(cursor->end - cursor->at));

	return take_bytes(cursor, length + 1) ? text : "";
}
