/* SPDX-License-Identifier: MIT */
/* The bytes of a file, a pipe or a string, through a window. */
#ifndef TRACE_STREAM_H
#define TRACE_STREAM_H

#include "util/error.h"

#ifndef STREAM_CHUNK /* the fuzzers shrink it, so that short inputs cross its edges */
#define STREAM_CHUNK (128 * KIB)
#endif
#define STREAM_WINDOW (16 * STREAM_CHUNK)
/* This many bytes before the window's start and after its end may be loaded, but mean nothing. */
#define STREAM_MARGIN 128

struct stream {
	const char *at, *end; /* the window: consume by advancing at */
	bool ended;	      /* nothing follows the window */
	const char *subject;  /* for messages */
	int fd;		      /* or -1 for a string */
	uint64_t file_bytes;  /* 0 where unknown */
	uint64_t bytes_read;
	char *memory;
	struct layer *top;
};

/* The stream owns fd from here on. Close the stream whether or not these succeed. */
int stream_open(struct stream *stream, int fd, const char *subject, struct pt_error *error);
int stream_open_string(struct stream *stream, const char *text, const char *subject,
		       struct pt_error *error);
void stream_close(struct stream *stream);

/* Reads until the window holds wanted bytes, at most STREAM_WINDOW, or the stream has ended. */
int stream_fill(struct stream *stream, size_t wanted, struct pt_error *error);
/* Before anything is consumed: undoes compression, and opens an archive of one file. */
int stream_unpack(struct stream *stream, struct pt_error *error);
/* Before anything is consumed: turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. */
int stream_decode_text(struct stream *stream, struct pt_error *error);
/* Returns a descriptor, for the caller to close, of a file that holds the whole stream. */
int stream_as_file(struct stream *stream, struct pt_error *error);

static inline size_t stream_available(const struct stream *stream)
{
	return (size_t)(stream->end - stream->at);
}

bool stream_starts_with(const struct stream *stream, const char *bytes, size_t size);

/*
 * A layer is one step of decoding, such as gzip or UTF-16. Its reader gives up to size bytes, and 0
 * at the end. size is at least 4, so any character fits.
 */
typedef ssize_t layer_reader(struct stream *stream, struct layer *layer, char *out, size_t size,
			     struct pt_error *error);

/* Each kind of layer has a struct of its own, which starts with this one. */
struct layer {
	layer_reader *read;
	void (*close)(struct layer *layer); /* optional */
	struct layer *below;		    /* NULL for the file */
	unsigned char *input, *at, *end;    /* consume by advancing at */
};

/* Puts a zeroed layer on top, and moves the window's bytes to its input. NULL without memory. */
void *stream_push(struct stream *stream, size_t struct_size, layer_reader *reader);
/* Returns how much input the layer has, which is less than wanted only at the end. */
ssize_t layer_top_up(struct stream *stream, struct layer *layer, size_t wanted,
		     struct pt_error *error);
/* Leaves a stream with no layer and an empty window, at the start of a file of the same bytes. */
int stream_make_seekable(struct stream *stream, struct pt_error *error);

/* Reads exactly size bytes, or returns false with errno set. */
bool read_at(int fd, void *data, size_t size, uint64_t offset);
/* Appends to a temporary file, which is made if *fd is negative. */
int scratch_append(int *fd, const void *data, size_t size, struct pt_error *error);

#endif
