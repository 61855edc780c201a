// SPDX-License-Identifier: MIT
/*
 * A stream is a stack of layers, each of which decodes the one below. What the window holds when
 * a layer is found to be needed becomes that layer's first input, so nothing has to seek.
 */
#include "trace/stream.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

#define LONGEST_CHARACTER 4
#define REPLACEMENT "\ufffd"

struct wide_layer {
	struct layer layer;
	iconv_t converter;
	size_t unit_size;
};

static ssize_t read_layer(struct stream *stream, struct layer *layer, char *out, size_t size,
			  struct pt_error *error)
{
	ssize_t got;

	if (layer)
		return layer->read(stream, layer, out, size, error);
	got = TEMP_FAILURE_RETRY(read(stream->fd, out, size));
	if (got < 0)
		return fail_errno(error, "cannot read %s", stream->subject);
	stream->bytes_read += (uint64_t)got;
	return got;
}

ssize_t layer_top_up(struct stream *stream, struct layer *layer, size_t wanted,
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

static ssize_t read_wide(struct stream *stream, struct layer *layer, char *out, size_t size,
			 struct pt_error *error)
{
	struct wide_layer *wide = (struct wide_layer *)layer;
	ssize_t have = layer_top_up(stream, layer, LONGEST_CHARACTER, error);
	size_t left = (size_t)have, room = size;

	if (have <= 0)
		return have;
	if (left < wide->unit_size)
		return fail(error, EBADMSG, "%s ends in the middle of a UTF-%zu character",
			    stream->subject, wide->unit_size * 8);
	iconv(wide->converter, (char **)&layer->at, &left, &out, &room);
	if (room < size)
		return (ssize_t)(size - room);
	/* A broken character does no harm in a comment. Elsewhere the parser names its line. */
	layer->at += wide->unit_size;
	return stpcpy(out, REPLACEMENT) - out;
}

static void close_wide(struct layer *layer)
{
	iconv_close(((struct wide_layer *)layer)->converter);
}

void *stream_push(struct stream *stream, size_t struct_size, layer_reader *reader)
{
	size_t size = stream_available(stream);
	struct layer *layer = malloc(struct_size + size + STREAM_CHUNK + LONGEST_CHARACTER);

	if (!layer)
		return NULL;
	memset(layer, 0, struct_size);
	layer->read = reader;
	layer->below = stream->top;
	layer->input = layer->at = (unsigned char *)layer + struct_size;
	layer->end = mempcpy(layer->input, stream->at, size);
	stream->top = layer;
	stream->at = stream->end;
	stream->ended = false;
	return layer;
}

static void drop_layers(struct stream *stream)
{
	while (stream->top) {
		struct layer *layer = stream->top;

		stream->top = layer->below;
		if (layer->close)
			layer->close(layer);
		free(layer);
	}
}

bool stream_starts_with(const struct stream *stream, const char *bytes, size_t size)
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
	struct stat file;

	if (start(stream, fd, subject, error))
		return -ENOMEM;
	if (!fstat(fd, &file) && S_ISREG(file.st_mode) && lseek(fd, 0, SEEK_CUR) == 0)
		stream->file_bytes = (uint64_t)file.st_size;
	return stream_fill(stream, STREAM_CHUNK, error);
}

int stream_open_string(struct stream *stream, const char *text, const char *subject,
		       struct pt_error *error)
{
	if (start(stream, -1, subject, error))
		return -ENOMEM;
	stream->at = text;
	stream->end = text + strlen(text);
	if (!stream_push(stream, sizeof(struct layer), read_string))
		return fail_memory(error);
	return stream_fill(stream, STREAM_CHUNK, error);
}

void stream_close(struct stream *stream)
{
	drop_layers(stream);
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

static int push_wide(struct stream *stream, const char *encoding, size_t unit_size,
		     struct pt_error *error)
{
	struct wide_layer *wide = stream_push(stream, sizeof(*wide), read_wide);

	if (!wide)
		return fail_memory(error);
	wide->converter = iconv_open("UTF-8", encoding);
	if (wide->converter == (iconv_t)-1)
		return fail_errno(error, "cannot decode %s from %s", stream->subject, encoding);
	wide->layer.close = close_wide;
	wide->unit_size = unit_size;
	return stream_fill(stream, STREAM_CHUNK, error);
}

int stream_decode_text(struct stream *stream, struct pt_error *error)
{
	int status = 0;

	if (stream_starts_with(stream, "\0\0\xfe\xff", 4))
		status = push_wide(stream, "UTF-32BE", 4, error);
	else if (stream_starts_with(stream, "\xff\xfe\0\0", 4))
		status = push_wide(stream, "UTF-32LE", 4, error);
	else if (stream_starts_with(stream, "\xfe\xff", 2) || looks_wide(stream, 0))
		status = push_wide(stream, "UTF-16BE", 2, error);
	else if (stream_starts_with(stream, "\xff\xfe", 2) || looks_wide(stream, 1))
		status = push_wide(stream, "UTF-16LE", 2, error);
	if (stream_starts_with(stream, "\xef\xbb\xbf", 3))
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

int stream_make_seekable(struct stream *stream, struct pt_error *error)
{
	int fd = stream_as_file(stream, error);

	if (fd < 0)
		return fd;
	drop_layers(stream);
	if (stream->fd >= 0)
		close(stream->fd);
	stream->fd = fd;
	stream->at = stream->end;
	stream->file_bytes = (uint64_t)lseek(fd, 0, SEEK_END);
	stream->bytes_read = (uint64_t)lseek(fd, 0, SEEK_SET);
	return 0;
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
