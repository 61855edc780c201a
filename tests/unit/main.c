// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "unit.h"

int main(int argc, char **argv)
{
	Suite *suite = suite_create(argv[0]);
	TCase *tests = tcase_create("all");
	SRunner *runner = srunner_create(suite);
	bool passed;

	tcase_set_timeout(tests, 240);
	add_tests(tests);
	suite_add_tcase(suite, tests);
	srunner_run_all(runner, CK_ENV);
	passed = srunner_ntests_run(runner) && !srunner_ntests_failed(runner);
	srunner_free(runner);
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
