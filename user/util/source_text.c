// SPDX-License-Identifier: MIT
#include "util/source_text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int index_lines(struct source_text *source, uint32_t size)
{
	uint32_t count = 0;

	if (size && source->bytes[size - 1] != '\n')
		source->bytes[size++] = '\n';
	for (uint32_t i = 0; i < size; i++)
		count += source->bytes[i] == '\n';
	source->starts = calloc(count + 1, sizeof(*source->starts));
	if (!source->starts)
		return -ENOMEM;
	for (uint32_t i = 0; i < size; i++)
		if (source->bytes[i] == '\n')
			source->starts[++source->line_count] = i + 1;
	return 0;
}

static int read_lines(struct source_text *source, int fd, size_t size)
{
	ssize_t length;

	source->bytes = malloc(size + 1);
	if (!source->bytes)
		return -ENOMEM;
	length = read(fd, source->bytes, size);
	return length < 0 ? -errno : index_lines(source, (uint32_t)length);
}

int source_text_read(struct source_text *source, const char *path)
{
	struct stat file;
	int fd, status;

	*source = (struct source_text){ 0 };
	/* Look first, because opening a device can have effects. */
	if (stat(path, &file))
		return -errno;
	if (!S_ISREG(file.st_mode))
		return -EINVAL;
	if ((uint64_t)file.st_size > LARGEST_SOURCE)
		return -EFBIG;
	fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	source->modified = file.st_mtim;
	status = read_lines(source, fd, (size_t)file.st_size);
	close(fd);
	if (status < 0)
		source_text_free(source);
	return status;
}

void source_text_free(struct source_text *source)
{
	free(source->bytes);
	free(source->starts);
	*source = (struct source_text){ 0 };
}

const char *source_text_line(const struct source_text *source, uint32_t number, size_t *length)
{
	if (!number || number > source->line_count)
		return NULL;
	*length = source->starts[number] - source->starts[number - 1] - 1;
	return source->bytes + source->starts[number - 1];
}

uint32_t source_text_hash(const struct source_text *source, uint32_t number)
{
	size_t length;
	const char *line = source_text_line(source, number, &length);

	return line ? source_hash(line, length) : 0;
}

uint32_t source_text_find(const struct source_text *source, uint32_t number, uint32_t hash)
{
	number = MIN(number, source->line_count);
	for (uint32_t distance = 0; hash && distance <= source->line_count; distance++) {
		if (source_text_hash(source, number + distance) == hash)
			return number + distance;
		if (distance < number && source_text_hash(source, number - distance) == hash)
			return number - distance;
	}
	return 0;
}
