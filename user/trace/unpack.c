// SPDX-License-Identifier: MIT
/*
 * Undoing compression and opening archives, one inside the other, each known by its signature.
 * libarchive does the work, with just the one decoder that the signature asks for. gzip goes
 * through zlib, because libarchive does not check its checksums and libdeflate cannot stream.
 */
#include <archive.h>
#include <archive_entry.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "trace/stream.h"
#include "util/text.h"

#define MOST_PACKINGS 4 /* there are files that unpack to themselves */
#define LISTED_MEMBERS 5
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)
#define FILTER(name) PACKING_FILTER, archive_read_support_filter_##name

enum packing_kind {
	PACKING_GZIP,
	PACKING_FILTER, /* any other compression */
	PACKING_TAR,
	PACKING_ZIP
};

static const struct packing {
	const char *name;
	const char *signature;
	size_t signature_at;
	enum packing_kind kind;
	int (*support)(struct archive *archive);
	const char *command; /* that writes its content, or a named member, to standard output */
} packings[] = {
	{ "gzip", "\x1f\x8b\x08", 0, PACKING_GZIP },
	{ "zstd", "\x28\xb5\x2f\xfd", 0, FILTER(zstd), "zstd -dc --long=31" },
	{ "zstd", "\x50\x2a\x4d\x18", 0, FILTER(zstd), "zstd -dc --long=31" },
	{ "xz", "\xfd\x37zXZ", 0, FILTER(xz), "xz -dc" },
	{ "bzip2", "BZh", 0, FILTER(bzip2), "bzip2 -dc" },
	{ "lz4", "\x04\x22\x4d\x18", 0, FILTER(lz4), "lz4 -dc" },
	{ "lz4", "\x02\x21\x4c\x18", 0, FILTER(lz4), "lz4 -dc" },
	{ "compress", "\x1f\x9d\x90", 0, FILTER(compress), "gzip -dc" },
	{ "zip", "PK\x03\x04", 0, PACKING_ZIP, archive_read_support_format_zip_seekable,
	  "unzip -p" },
	{ "zip", "PK\x05\x06", 0, PACKING_ZIP, archive_read_support_format_zip_seekable,
	  "unzip -p" },
	{ "tar", "ustar", 257, PACKING_TAR, archive_read_support_format_tar, "tar -xOf" },
};

struct gzip_layer {
	struct layer layer;
	z_stream zlib;
	bool in_member;
};

struct archive_layer {
	struct layer layer;
	const struct packing *packing;
	struct archive *archive;
	char member[200]; /* the name of the file that is being read */
	int64_t supplied; /* bytes, up to the last that is not zero */
	int64_t offset;
	bool finished;
	/* For the callbacks, during a call to libarchive. The stream may move between calls. */
	struct stream *stream;
	struct pt_error *error;
	int status; /* of the layer below */
};

static ssize_t read_gzip(struct stream *stream, struct layer *layer, char *out, size_t size,
			 struct pt_error *error)
{
	struct gzip_layer *gzip = (struct gzip_layer *)layer;
	z_stream *zlib = &gzip->zlib;

	zlib->next_out = (unsigned char *)out;
	zlib->avail_out = (uInt)size;
	while (zlib->avail_out == size) {
		ssize_t have = layer_top_up(stream, layer, 1, error);
		int result;

		if (have < 0 || (!have && !gzip->in_member))
			return have;
		if (!gzip->in_member && !*layer->at) {
			layer->at++; /* tapes and some archivers pad with zeros */
			continue;
		}
		zlib->next_in = layer->at;
		zlib->avail_in = (uInt)have;
		result = inflate(zlib, Z_NO_FLUSH);
		layer->at = layer->end - zlib->avail_in;
		gzip->in_member = result != Z_STREAM_END;
		if (result == Z_BUF_ERROR)
			return fail(error, EBADMSG,
				    "%s is cut short: its gzip data stop in the middle",
				    stream->subject);
		if (result == Z_STREAM_END)
			inflateReset(zlib);
		else if (result != Z_OK)
			return fail(error, EBADMSG, "%s: the gzip data are damaged (%s)",
				    stream->subject, zlib->msg ? zlib->msg : zError(result));
	}
	return (ssize_t)(size - zlib->avail_out);
}

static void close_gzip(struct layer *layer)
{
	inflateEnd(&((struct gzip_layer *)layer)->zlib);
}

static int push_gzip(struct stream *stream, struct pt_error *error)
{
	struct gzip_layer *gzip = stream_push(stream, sizeof(*gzip), read_gzip);

	if (!gzip || inflateInit2(&gzip->zlib, GZIP_WINDOW_BITS) != Z_OK)
		return fail_memory(error);
	gzip->layer.close = close_gzip;
	return 0;
}

static la_ssize_t supply(struct archive *archive, void *context, const void **bytes)
{
	struct archive_layer *self = context;
	ssize_t have = layer_top_up(self->stream, &self->layer, 1, self->error), used = have;

	if (have < 0) {
		self->status = (int)have;
		return ARCHIVE_FATAL;
	}
	while (used && !self->layer.at[used - 1])
		used--;
	if (used)
		self->supplied = self->offset + used;
	self->offset += have;
	*bytes = self->layer.at;
	self->layer.at = self->layer.end;
	return have;
}

static la_int64_t seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
	struct stream *stream = ((struct archive_layer *)context)->stream;
	off_t position = lseek(stream->fd, offset, whence);

	if (position < 0)
		return ARCHIVE_FATAL;
	stream->bytes_read = (uint64_t)position;
	return position;
}

static int fail_damaged(const struct archive_layer *self)
{
	const char *reason = archive_error_string(self->archive);

	if (self->status)
		return self->status;
	/* Neither of these is damage, and the packing's own program can read both. */
	if (reason && (strstr(reason, "too much memory") || strcasestr(reason, "passphrase")))
		return fail(self->error, ENOTSUP, "cannot unpack %s (%s): pipe it in through '%s'",
			    self->stream->subject, reason, self->packing->command);
	return fail(self->error, EBADMSG,
		    "%s is cut short or damaged: its %s data cannot be read%s%s%s",
		    self->stream->subject, self->packing->name, reason ? " (" : "",
		    reason ? reason : "", reason ? ")" : "");
}

/* What macOS and Windows put beside a file when they pack its folder. */
static bool is_clutter(const char *path)
{
	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;

	return !strncmp(name, "._", 2) || text_choice(".DS_Store|Thumbs.db|desktop.ini", name) >= 0;
}

/* Moves to the next file, and returns whether there is one. */
static int next_member(struct archive_layer *self, const char **name)
{
	for (;;) {
		struct archive_entry *entry;
		int result = archive_read_next_header(self->archive, &entry);

		if (result == ARCHIVE_EOF)
			return self->status;
		/* It warns of a name that it cannot show. */
		if (result != ARCHIVE_OK && result != ARCHIVE_WARN)
			return fail_damaged(self);
		*name = archive_entry_pathname(entry) ?: "?";
		if (archive_entry_filetype(entry) == AE_IFREG && !is_clutter(*name))
			return 1;
	}
}

static bool is_office_part(const char *name)
{
	return text_choice("[Content_Types].xml|mimetype", name) >= 0;
}

/* Once one file has been found: fails if there are more. */
static int refuse_other_members(struct archive_layer *self)
{
	bool office = is_office_part(self->member);
	char names[600] = "";
	const char *name = "";
	size_t count = 1;
	int found;

	for (; (found = next_member(self, &name)) > 0; count++) {
		office |= is_office_part(name);
		if (count <= LISTED_MEMBERS)
			text_append(names, sizeof(names), ", %.100s",
				    count < LISTED_MEMBERS ? name : "...");
	}
	if (found || count == 1)
		return found;
	if (office)
		return fail(self->error, EBADMSG,
			    "%s is a spreadsheet or a document: save it as CSV or plain text",
			    self->stream->subject);
	return fail(
		self->error, EBADMSG,
		"%s holds %zu files (%s%s): pipe in the one that you want, with '%s ARCHIVE FILE'",
		self->stream->subject, count, self->member, names, self->packing->command);
}

/*
 * A tar has no index, so a second file shows only now. Then this reads on to the very end, since
 * the layer below may have a checksum there, and libarchive would ignore a damaged last part.
 */
static int finish(struct archive_layer *self)
{
	int status = self->packing->kind == PACKING_TAR ? refuse_other_members(self) : 0;
	const void *ignored;

	self->finished = true;
	if (status || self->packing->kind == PACKING_ZIP)
		return status;
	while (supply(self->archive, self, &ignored) > 0)
		continue;
	if (self->status || self->supplied <= archive_filter_bytes(self->archive, -1))
		return self->status;
	return fail(self->error, EBADMSG,
		    "%s is cut short or damaged: other bytes follow its %s data",
		    self->stream->subject, self->packing->name);
}

static ssize_t read_archive(struct stream *stream, struct layer *layer, char *out, size_t size,
			    struct pt_error *error)
{
	struct archive_layer *self = (struct archive_layer *)layer;
	ssize_t got;

	if (self->finished)
		return 0;
	self->stream = stream;
	self->error = error;
	got = archive_read_data(self->archive, out, size);
	if (got < 0)
		return fail_damaged(self);
	return got ? got : finish(self);
}

static void close_archive(struct layer *layer)
{
	archive_read_free(((struct archive_layer *)layer)->archive);
}

/* Starts to read from the layer's input, and goes to the first file. */
static int open_archive(struct archive_layer *self)
{
	const struct packing *packing = self->packing;
	const bool compressed = packing->kind == PACKING_FILTER;
	const char *name = "";
	int found;

	self->archive = archive_read_new();
	if (!self->archive)
		return fail_memory(self->error);
	/* A mere warning means that it would run another program, which must not happen. */
	if (packing->support(self->archive) != ARCHIVE_OK)
		return fail(self->error, ENOTSUP,
			    "%s is %s data, which this system's libarchive cannot read: pipe it in "
			    "through '%s'",
			    self->stream->subject, packing->name, packing->command);
	if (compressed) {
		archive_read_support_format_raw(self->archive);
		archive_read_support_format_empty(self->archive);
	}
	if (packing->kind == PACKING_ZIP)
		archive_read_set_seek_callback(self->archive, seek);
	if (archive_read_open(self->archive, self, NULL, supply, NULL) != ARCHIVE_OK ||
	    (compressed && archive_filter_count(self->archive) < 2))
		return fail_damaged(self);
	found = next_member(self, &name);
	if (!found)
		return fail(self->error, ENODATA, "%s is %s data with nothing inside",
			    self->stream->subject, packing->name);
	if (found > 0)
		text_append(self->member, sizeof(self->member), "%s", name);
	return MIN(found, 0);
}

static int push_archive(struct stream *stream, const struct packing *packing,
			struct pt_error *error)
{
	struct archive_layer *self;
	int status = packing->kind == PACKING_ZIP ? stream_make_seekable(stream, error) : 0;

	if (status)
		return status;
	self = stream_push(stream, sizeof(*self), read_archive);
	if (!self)
		return fail_memory(error);
	self->layer.close = close_archive;
	self->packing = packing;
	self->stream = stream;
	self->error = error;
	status = open_archive(self);
	if (status || packing->kind != PACKING_ZIP)
		return status;

	/* One pass checks that a zip's index lists a single file, and a second reads that. */
	status = refuse_other_members(self);
	if (status)
		return status;
	archive_read_free(self->archive);
	seek(NULL, self, 0, SEEK_SET);
	return open_archive(self);
}

static const struct packing *find_packing(const struct stream *stream)
{
	for (size_t i = 0; i < ARRAY_SIZE(packings); i++) {
		const struct packing *packing = &packings[i];
		size_t at = packing->signature_at, size = strlen(packing->signature);

		/* A tar has a zero byte before its signature, unlike text that says "mustard". */
		if (stream_available(stream) >= at + size &&
		    !memcmp(stream->at + at, packing->signature, size) &&
		    !(at && stream->at[at - 1]))
			return packing;
	}
	return NULL;
}

int stream_unpack(struct stream *stream, struct pt_error *error)
{
	const struct packing *packing;

	for (int depth = 0; (packing = find_packing(stream)); depth++) {
		int status;

		if (depth == MOST_PACKINGS)
			return fail(error, EBADMSG,
				    "%s is compressed or archived more than %d times over",
				    stream->subject, MOST_PACKINGS);
		status = packing->kind == PACKING_GZIP ? push_gzip(stream, error)
						       : push_archive(stream, packing, error);
		if (!status)
			status = stream_fill(stream, STREAM_CHUNK, error);
		if (status)
			return status;
	}
	return 0;
}
