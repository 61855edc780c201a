# Reads TAP, lists the skipped tests and the retries with their reasons, and prints the totals.
# Each failure is repeated with its last line, since a long log is read from its end.
/^not ok/ { names[++failed] = $0; sub(/^not ok [0-9]* */, "", names[failed]); failing = 1; next }
/^ok|^1\.\./ { failing = 0 }
/^ok.* # skip/ { skipped++; sub(/^ok [0-9]+ /, ""); sub(/ # skip/, ":"); print "skipped " $0; next }
/^# retried / { print substr($0, 3) }
/^# / && failing { reasons[failed] = ":" substr($0, 2) }
/^ok/ { passed++ }
END {
	for (i = 1; i <= failed; i++)
		print "failed " names[i] reasons[i]
	printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
	exit failed || !(passed + skipped)
}
