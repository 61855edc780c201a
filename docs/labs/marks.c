// SPDX-License-Identifier: MIT
/* Marks an exam: finds each student's total and rank, and the hardest question. */
#include <stdio.h>
#include <stdlib.h>

#define STUDENTS 256
#define QUESTIONS 1024

struct student {
	int total, rank;
	char essay[4088]; /* so each student takes one page of 4 KiB */
};

static struct student students[STUDENTS];
static int (*marks)[QUESTIONS]; /* and so does each row of this */

static void read_marks(void)
{
	for (int s = 0; s < STUDENTS; s++)
		for (int q = 0; q < QUESTIONS; q++)
			marks[s][q] = (s * s + q * q + s * q) % 97 % 11;
}

static void add_totals(void)
{
	for (int s = 0; s < STUDENTS; s++)
		for (int q = 0; q < QUESTIONS; q++)
			students[s].total += marks[s][q];
}

static void give_ranks(void)
{
	for (int s = 0; s < STUDENTS; s++) {
		int better = 0, own = students[s].total;

		for (int other = 0; other < STUDENTS; other++)
			better += students[other].total > own;
		students[s].rank = better + 1;
	}
}

static int hardest_question(void)
{
	int sums[QUESTIONS] = { 0 }, hardest = 0;

	for (int q = 0; q < QUESTIONS; q++)
		for (int s = 0; s < STUDENTS; s++)
			sums[q] += marks[s][q];
	for (int q = 0; q < QUESTIONS; q++)
		if (sums[q] < sums[hardest])
			hardest = q;
	return hardest;
}

int main(void)
{
	marks = malloc(STUDENTS * sizeof(*marks));
	if (!marks)
		return 1;
	read_marks();
	add_totals();
	give_ranks();
	printf("Student 0 has rank %d.\n", students[0].rank);
	printf("Question %d was the hardest.\n", hardest_question());
	free(marks);
	return 0;
}
