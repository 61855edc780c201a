// SPDX-License-Identifier: MIT
/*
 * cache_client MIB [OPTION]: starts memcached with that option on a unix socket, stores MIB in it
 * and prints "ready". Once its input ends, it reads every value back and ends the server.
 */
#include <err.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#define VALUE_BYTES 60000

static const struct sockaddr_un address = { AF_UNIX, "memcached.socket" };
static char value[VALUE_BYTES];

static pid_t start_server(const char *option)
{
	char connections[24];
	struct rlimit files;
	const pid_t server = fork();

	if (server < 0)
		err(1, "fork");
	if (server > 0)
		return server;
	/* memcached makes this its hard limit on open files, which Valgrind lets nobody change. */
	getrlimit(RLIMIT_NOFILE, &files);
	snprintf(connections, sizeof(connections), "%lu", (unsigned long)files.rlim_max);
	execlp("memcached", "memcached", "-u", "root", "-s", address.sun_path, "-t", "1", "-c",
	       connections, option, NULL);
	err(127, "memcached");
}

static int connect_to(pid_t server)
{
	const int fd = socket(AF_UNIX, SOCK_STREAM, 0);

	while (connect(fd, (const struct sockaddr *)&address, sizeof(address))) {
		if (waitpid(server, NULL, WNOHANG))
			errx(1, "memcached has ended");
		usleep(20000);
	}
	return fd;
}

static void expect(FILE *replies, const char *start)
{
	char line[80];

	if (!fgets(line, sizeof(line), replies) || strncmp(line, start, strlen(start)) != 0)
		errx(1, "memcached did not answer '%s'", start);
}

int main(int argc, char **argv)
{
	int fd, values;
	FILE *replies;
	pid_t server;

	if (argc < 2)
		errx(2, "usage: cache_client MIB [OPTION]");
	values = (atoi(argv[1]) << 20) / VALUE_BYTES;
	server = start_server(argv[2]);
	fd = connect_to(server);
	replies = fdopen(fd, "r");
	for (int key = 0; key < values; key++) {
		dprintf(fd, "set %d 0 0 %d\r\n", key, VALUE_BYTES);
		if (write(fd, value, VALUE_BYTES) != VALUE_BYTES || write(fd, "\r\n", 2) != 2)
			err(1, "write");
		expect(replies, "STORED");
	}
	puts("ready");
	fflush(stdout);
	while (getchar() != EOF)
		continue;
	for (int key = 0; key < values; key++) {
		dprintf(fd, "get %d\r\n", key);
		expect(replies, "VALUE");
		if (fread(value, VALUE_BYTES, 1, replies) != 1)
			errx(1, "a value is cut short");
		expect(replies, "\r\n");
		expect(replies, "END");
	}
	fclose(replies);
	return kill(server, SIGKILL) || wait(NULL) != server;
}
