// SPDX-License-Identifier: MIT
/*
 * A stream is a stack of layers, each of which decodes the one below. What the window holds when
 * a layer is found to be needed becomes that layer's first input, so nothing has to seek.
 */
#include "trace/stream.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "util/file.h"

#define GZIP_WINDOW_BITS (MAX_WBITS + 16)
#define LONGEST_CHARACTER 4

struct layer {
	/* Gives up to size bytes, which is at least LONGEST_CHARACTER, and 0 at the end. */
	ssize_t (*read)(struct stream *stream, struct layer *layer, char *out, size_t size,
			struct pt_error *error);
	struct layer *below; /* NULL for the file */
	unsigned char *input, *at, *end;
	z_stream gzip;
	bool in_member;
	size_t unit_size; /* of wide text */
	bool big_endian;
};

static ssize_t read_layer(struct stream *stream, struct layer *layer, char *out, size_t size,
			  struct pt_error *error)
{
	ssize_t got;

	if (layer)
		return layer->read(stream, layer, out, size, error);
	if (stream->fd < 0)
		return 0;
	got = TEMP_FAILURE_RETRY(read(stream->fd, out, size));
	if (got < 0)
		return fail_errno(error, "cannot read %s", stream->subject);
	stream->bytes_read += (uint64_t)got;
	return got;
}

/* Returns how much input the layer has, which is less than wanted only at the end. */
static ssize_t top_up(struct stream *stream, struct layer *layer, size_t wanted,
		      struct pt_error *error)
{
	while ((size_t)(layer->end - layer->at) < wanted) {
		size_t left = (size_t)(layer->end - layer->at);
		ssize_t got;

		layer->at = memmove(layer->input, layer->at, left);
		layer->end = layer->at + left;
		got = read_layer(stream, layer->below, (char *)layer->end, STREAM_CHUNK, error);
		if (got < 0)
			return got;
		if (!got)
			break;
		layer->end += got;
	}
	return layer->end - layer->at;
}

static ssize_t read_string(struct stream *stream, struct layer *layer, char *out, size_t size,
			   struct pt_error *error)
{
	size = MIN(size, (size_t)(layer->end - layer->at));
	memcpy(out, layer->at, size);
	layer->at += size;
	return (ssize_t)size;
}

static ssize_t read_gzip(struct stream *stream, struct layer *layer, char *out, size_t size,
			 struct pt_error *error)
{
	z_stream *gzip = &layer->gzip;

	gzip->next_out = (unsigned char *)out;
	gzip->avail_out = (uInt)size;
	while (gzip->avail_out == size) {
		ssize_t have = top_up(stream, layer, 1, error);
		int result;

		if (have < 0)
			return have;
		if (!layer->in_member && have && !*layer->at) {
			layer->at++; /* tapes and some archivers pad with zeros */
			continue;
		}
		if (!layer->in_member && !have)
			return 0;
		gzip->next_in = layer->at;
		gzip->avail_in = (uInt)have;
		result = inflate(gzip, Z_NO_FLUSH);
		layer->at = layer->end - gzip->avail_in;
		layer->in_member = result != Z_STREAM_END;
		if (result == Z_BUF_ERROR) {
			stream->cut_short = true;
			break;
		}
		if (result == Z_STREAM_END)
			inflateReset(gzip);
		else if (result != Z_OK)
			return fail(error, EBADMSG, "%s: the gzip data are damaged (%s)",
				    stream->subject, gzip->msg ? gzip->msg : zError(result));
	}
	return (ssize_t)(size - gzip->avail_out);
}

static uint32_t take_unit(struct layer *layer)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < layer->unit_size; i++)
		unit = unit << 8 | layer->at[layer->big_endian ? i : layer->unit_size - 1 - i];
	layer->at += layer->unit_size;
	return unit;
}

/* No format gives a meaning to characters beyond the first plane, so those become U+FFFD. */
static char *put_utf8(char *out, uint32_t code)
{
	if (code > 0xffff || (code >= 0xd800 && code < 0xe000))
		code = 0xfffd;
	if (code < 0x80) {
		*out++ = (char)code;
		return out;
	}
	if (code < 0x800) {
		*out++ = (char)(0xc0 | code >> 6);
	} else {
		*out++ = (char)(0xe0 | code >> 12);
		*out++ = (char)(0x80 | (code >> 6 & 0x3f));
	}
	*out++ = (char)(0x80 | (code & 0x3f));
	return out;
}

static ssize_t read_wide(struct stream *stream, struct layer *layer, char *out, size_t size,
			 struct pt_error *error)
{
	ssize_t have = top_up(stream, layer, layer->unit_size, error);
	char *next = out;

	if (have <= 0)
		return have;
	if ((size_t)have < layer->unit_size)
		return fail(error, EBADMSG, "%s ends in the middle of a UTF-%zu character",
			    stream->subject, layer->unit_size * 8);
	while ((size_t)(layer->end - layer->at) >= layer->unit_size &&
	       (size_t)(next - out) + LONGEST_CHARACTER <= size)
		next = put_utf8(next, take_unit(layer));
	return next - out;
}

/* Puts a copy of the model on top, with the given bytes as its input, and empties the window. */
static int push_layer(struct stream *stream, const struct layer *model, const char *input,
		      size_t size, struct pt_error *error)
{
	struct layer *layer = malloc(sizeof(*layer) + size + STREAM_CHUNK + LONGEST_CHARACTER);

	if (!layer)
		return fail_memory(error);
	*layer = *model;
	layer->below = stream->top;
	layer->input = layer->at = (unsigned char *)(layer + 1);
	layer->end = mempcpy(layer->input, input, size);
	stream->top = layer;
	stream->at = stream->end;
	stream->ended = false;
	return 0;
}

static bool starts_with(const struct stream *stream, const char *bytes, size_t size)
{
	return stream_available(stream) >= size && !memcmp(stream->at, bytes, size);
}

static int start(struct stream *stream, int fd, const char *subject, struct pt_error *error)
{
	*stream = (struct stream){ .fd = fd, .subject = subject };
	stream->memory = calloc(1, STREAM_WINDOW + STREAM_CHUNK + 2 * STREAM_MARGIN);
	if (!stream->memory)
		return fail_memory(error);
	stream->at = stream->end = stream->memory + STREAM_MARGIN;
	return 0;
}

int stream_open(struct stream *stream, int fd, const char *subject, struct pt_error *error)
{
	int status = start(stream, fd, subject, error);
	struct stat file;

	if (status)
		return status;
	if (!fstat(fd, &file) && S_ISREG(file.st_mode) && lseek(fd, 0, SEEK_CUR) == 0)
		stream->file_bytes = (uint64_t)file.st_size;
	status = stream_fill(stream, STREAM_CHUNK, error);
	if (status || !starts_with(stream, "\x1f\x8b\x08", 3))
		return status;
	status = push_layer(stream, &(struct layer){ .read = read_gzip }, stream->at,
			    stream_available(stream), error);
	if (status)
		return status;
	if (inflateInit2(&stream->top->gzip, GZIP_WINDOW_BITS) != Z_OK)
		return fail_memory(error);
	return stream_fill(stream, STREAM_CHUNK, error);
}

int stream_open_string(struct stream *stream, const char *text, const char *subject,
		       struct pt_error *error)
{
	if (start(stream, -1, subject, error) ||
	    push_layer(stream, &(struct layer){ .read = read_string }, text, strlen(text), error))
		return -ENOMEM;
	return stream_fill(stream, STREAM_CHUNK, error);
}

void stream_close(struct stream *stream)
{
	while (stream->top) {
		struct layer *layer = stream->top;

		stream->top = layer->below;
		if (layer->read == read_gzip)
			inflateEnd(&layer->gzip);
		free(layer);
	}
	if (stream->fd >= 0)
		close(stream->fd);
	free(stream->memory);
	*stream = (struct stream){ .fd = -1 };
}

int stream_fill(struct stream *stream, size_t wanted, struct pt_error *error)
{
	size_t have = stream_available(stream);
	char *window = stream->memory + STREAM_MARGIN;

	if (have >= wanted || stream->ended)
		return 0;
	if (stream->at != window)
		stream->at = memmove(window, stream->at, have);
	stream->end = window + have;
	while (have < wanted && !stream->ended) {
		ssize_t got = read_layer(stream, stream->top, window + have, STREAM_CHUNK, error);

		if (got < 0)
			return (int)got;
		have += (size_t)got;
		stream->end = window + have;
		stream->ended = !got;
	}
	return 0;
}

/* Whether the stream starts with ASCII in UTF-16, whose zero bytes are those of this parity. */
static bool looks_wide(const struct stream *stream, size_t parity)
{
	size_t size = MIN(stream_available(stream), 32);

	for (size_t i = 0; i < size; i++)
		if (!stream->at[i] != (i % 2 == parity))
			return false;
	return size >= 2;
}

int stream_decode_text(struct stream *stream, struct pt_error *error)
{
	struct layer wide = { .read = read_wide, .unit_size = 2 };
	int status = 0;

	if (starts_with(stream, "\xff\xfe\0\0", 4) || starts_with(stream, "\0\0\xfe\xff", 4))
		wide.unit_size = 4;
	wide.big_endian = starts_with(stream, "\xfe\xff", 2) ||
			  starts_with(stream, "\0\0\xfe\xff", 4) || looks_wide(stream, 0);
	if (wide.big_endian || starts_with(stream, "\xff\xfe", 2) || looks_wide(stream, 1))
		status = push_layer(stream, &wide, stream->at, stream_available(stream), error);
	if (!status)
		status = stream_fill(stream, STREAM_CHUNK, error);
	if (starts_with(stream, "\xef\xbb\xbf", 3))
		stream->at += 3;
	return status;
}

int stream_as_file(struct stream *stream, struct pt_error *error)
{
	int fd = -1, status;

	if (stream->file_bytes && !stream->top) {
		fd = stream->fd;
		stream->fd = -1;
		return fd;
	}
	do {
		status = scratch_append(&fd, stream->at, stream_available(stream), error);
		stream->at = stream->end;
		if (!status)
			status = stream_fill(stream, 1, error);
	} while (!status && stream_available(stream));
	if (status && fd >= 0)
		close(fd);
	return status ? status : fd;
}

bool read_at(int fd, void *data, size_t size, uint64_t offset)
{
	for (size_t done = 0; done < size;) {
		ssize_t got = TEMP_FAILURE_RETRY(
			pread(fd, (char *)data + done, size - done, (off_t)(offset + done)));

		if (!got)
			errno = ENODATA;
		if (got <= 0)
			return false;
		done += (size_t)got;
	}
	return true;
}

int scratch_append(int *fd, const void *data, size_t size, struct pt_error *error)
{
	if (*fd < 0)
		*fd = scratch_file(error);
	if (*fd < 0)
		return *fd;
	if (!write_all(*fd, data, size))
		return fail_errno(error, "cannot write a temporary file in '%s' (see TMPDIR)",
				  scratch_directory());
	return 0;
}
