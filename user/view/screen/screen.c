// SPDX-License-Identifier: MIT
/*
 * Taking the terminal over and giving it back.
 *
 * ncurses may not be called from a signal handler, least of all on another thread. So a fatal
 * signal, or want of memory, gives the terminal back with bytes and modes that were saved
 * beforehand, and a resize or Ctrl-Z only wakes screen_key(), which does the work.
 */
#include "view/screen/screen.h"

#include <curses.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <term.h>
#include <termios.h>
#include <unistd.h>

#include "lab/guard.h"
#include "util/file.h"
#include "util/text.h"
#include "util/xalloc.h"
#include "view/screen/draw.h"

#define ESCAPE_DELAY_MS 50
#define CONTROL(letter) ((letter)&0x1f)

static const int fatal_signals[] = { SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE, SIGALRM, SIGUSR1,
				     SIGUSR2, SIGXCPU, SIGABRT, SIGSEGV, SIGBUS,  SIGFPE,  SIGILL };

static SCREEN *screen;
static FILE *keyboard;
static bool hung_up;
static int wake[2] = { -1, -1 }; /* a pipe that carries signal numbers */
static sigset_t handled;

static volatile sig_atomic_t showing;
static struct termios shell_modes;
static char farewell[256];
static struct undo undo;

static void give_terminal_back(void *unused)
{
	if (showing) {
		write_all(STDOUT_FILENO, farewell, strlen(farewell));
		tcsetattr(STDOUT_FILENO, TCSANOW, &shell_modes);
	}
}

static void on_fatal_signal(int number)
{
	give_terminal_back(NULL);
	signal(number, SIG_DFL);
	raise(number);
}

static void on_waking_signal(int number)
{
	char byte = (char)number;
	int saved = errno;

	write_all(wake[1], &byte, 1);
	errno = saved;
}

/* A signal that is ignored, or that another part of pagetrace catches, is left as it is. */
static void handle(int number, void (*handler)(int))
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = SA_RESTART }, before;

	if (!sigaction(number, NULL, &before) && before.sa_handler == SIG_DFL &&
	    !sigaction(number, &action, NULL))
		sigaddset(&handled, number);
}

static void handle_signals(void)
{
	guard_on_failure(give_terminal_back);
	sigemptyset(&handled);
	for (size_t i = 0; i < ARRAY_SIZE(fatal_signals); i++)
		handle(fatal_signals[i], on_fatal_signal);
	handle(SIGWINCH, on_waking_signal);
	handle(SIGTSTP, on_waking_signal);
}

static void prepare_farewell(void)
{
	const char *const parts[] = { exit_attribute_mode, cursor_normal, keypad_local,
				      exit_ca_mode };

	*farewell = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (parts[i])
			text_append(farewell, sizeof(farewell), "%.*s", (int)strcspn(parts[i], "$"),
				    parts[i]); /* what follows $ is a delay */
}

int screen_check(struct pt_error *error)
{
	const char *name = getenv("TERM");
	pid_t foreground = tcgetpgrp(STDOUT_FILENO);
	bool capable;
	int found;

	if (!isatty(STDOUT_FILENO))
		return fail(error, ENOTTY, "standard output is not a terminal");
	if (foreground < 0 && !isatty(STDIN_FILENO))
		return fail(error, ENOTTY, "there is no terminal to read keys from");
	if (foreground > 0 && foreground != getpgrp())
		return fail(error, ENOTTY, "a job in the background cannot show a screen");
	capable = setupterm(NULL, STDOUT_FILENO, &found) == OK && cursor_address;
	if (cur_term)
		del_curterm(cur_term);
	if (!capable)
		return fail(error, ENOTTY, "terminal type '%s' cannot show a screen",
			    name ? name : "");
	return 0;
}

static void follow_size(void)
{
	struct winsize size;

	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_row && size.ws_col)
		resize_term(size.ws_row, size.ws_col);
	clearok(curscr, TRUE);
}

int screen_open(struct pt_error *error)
{
	keyboard = fopen("/dev/tty", "re");
	if (!keyboard)
		keyboard = stdin;
	hung_up = false;
	tcgetattr(STDOUT_FILENO, &shell_modes);
	handle_signals();
	if (pipe2(wake, O_CLOEXEC | O_NONBLOCK) || !(screen = newterm(NULL, stdout, keyboard))) {
		screen_close(false);
		return fail(error, ENOTTY, "cannot set the terminal up");
	}
	prepare_farewell();
	undo_remember(&undo, give_terminal_back, NULL);
	showing = true;
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, TRUE);
	nodelay(stdscr, TRUE);
	typeahead(-1);
	set_escdelay(ESCAPE_DELAY_MS);
	follow_size();
	draw_prepare();
	return 0;
}

void screen_close(bool keep)
{
	if (screen) {
		endwin();
		showing = false;
		undo_forget(&undo);
		if (keep && !hung_up)
			draw_as_lines(stdout);
		delscreen(screen);
	}
	screen = NULL;
	for (int number = 1; number < NSIG; number++)
		if (sigismember(&handled, number) > 0)
			signal(number, SIG_DFL);
	for (size_t i = 0; i < ARRAY_SIZE(wake); i++) {
		if (wake[i] >= 0)
			close(wake[i]);
		wake[i] = -1;
	}
	if (keyboard != stdin)
		fclose(keyboard);
}

static void suspend(void)
{
	endwin();
	showing = false;
	signal(SIGTSTP, SIG_DFL);
	raise(SIGTSTP);
	/* If it goes on in the background, this stops it again until it has the terminal. */
	tcdrain(STDOUT_FILENO);
	handle(SIGTSTP, on_waking_signal);
	showing = true;
	refresh();
}

static int read_key(void)
{
	static const int keys[][2] = {
		{ ERR, SCREEN_NOTHING },
		{ KEY_LEFT, SCREEN_LEFT },
		{ KEY_RIGHT, SCREEN_RIGHT },
		{ KEY_UP, SCREEN_UP },
		{ KEY_DOWN, SCREEN_DOWN },
		{ KEY_PPAGE, SCREEN_PAGE_UP },
		{ KEY_NPAGE, SCREEN_PAGE_DOWN },
		{ KEY_HOME, SCREEN_HOME },
		{ KEY_END, SCREEN_END },
		{ KEY_BACKSPACE, SCREEN_BACKSPACE },
		{ CONTROL('H'), SCREEN_BACKSPACE },
		{ 0x7f, SCREEN_BACKSPACE },
		{ KEY_ENTER, '\n' },
	};
	int key = getch();

	if (key == CONTROL('L'))
		follow_size();
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (key == keys[i][0])
			return keys[i][1];
	return key;
}

int screen_key(int milliseconds)
{
	struct pollfd waits[] = { { wake[0], POLLIN },
				  { hung_up ? -1 : fileno(keyboard), POLLIN } };
	int key = hung_up ? SCREEN_NOTHING : read_key();
	char number;

	if (key != SCREEN_NOTHING)
		return key;
	poll(waits, ARRAY_SIZE(waits), milliseconds);
	if (waits[1].revents & (POLLHUP | POLLERR | POLLNVAL)) {
		hung_up = true;
		return SCREEN_GONE;
	}
	while (read(wake[0], &number, 1) > 0) {
		if (number == SIGTSTP)
			suspend();
		follow_size();
	}
	return waits[1].revents ? read_key() : SCREEN_NOTHING;
}
