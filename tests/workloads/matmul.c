// SPDX-License-Identifier: MIT
/* matmul [ikj]: a matrix product that walks down the columns of one factor, or along its rows. */
#define N 200

static double left[N][N], right[N][N];
/* Volatile, so that no compiler reorders the loops. */
static volatile double product[N][N];

int main(int argc, char **argv)
{
	for (int i = 0; i < N; i++)
		for (int j = 0; j < N; j++)
			left[i][j] = right[i][j] = i + j;
	for (int i = 0; i < N; i++) {
		for (int middle = 0; middle < N; middle++) {
			for (int inner = 0; inner < N; inner++) {
				int j = argc > 1 ? inner : middle, k = argc > 1 ? middle : inner;

				product[i][j] += left[i][k] * right[k][j];
			}
		}
	}
	return product[1][1] == 0;
}
