# Reads TAP, lists the skipped tests and the retries with their reasons, and prints the totals.
/^not ok/ { failed++; next }
/^ok.* # skip/ { skipped++; sub(/^ok [0-9]+ /, ""); sub(/ # skip/, ":"); print "skipped " $0; next }
/^# retried / { print substr($0, 3) }
/^ok/ { passed++ }
END {
	printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
	exit failed || !(passed + skipped)
}
