/* SPDX-License-Identifier: MIT */
/*
 * A full-screen display on standard output, with keys from the controlling terminal. There is one
 * at most, and one thread uses it. The terminal is put back on Ctrl-Z, on any signal that ends
 * the program, and when memory runs out.
 */
#ifndef VIEW_SCREEN_SCREEN_H
#define VIEW_SCREEN_SCREEN_H

#include "util/error.h"

/* What screen_key() gives besides characters. */
enum screen_key {
	SCREEN_NOTHING = -1, /* time is up, or the screen should be drawn again */
	SCREEN_GONE = -2,    /* the terminal has hung up; said once */
	SCREEN_LEFT = 0x1000,
	SCREEN_RIGHT,
	SCREEN_UP,
	SCREEN_DOWN,
	SCREEN_PAGE_UP,
	SCREEN_PAGE_DOWN,
	SCREEN_HOME,
	SCREEN_END,
	SCREEN_BACKSPACE,
};

/* Fails, and says why, unless there is a terminal that can show a screen. */
int screen_check(struct pt_error *error);
int screen_open(struct pt_error *error);
/* With keep, what was last drawn is printed as ordinary lines, and so stays in view. */
void screen_close(bool keep);

/* Waits for a key; for ever if milliseconds is negative. */
int screen_key(int milliseconds);

#endif
