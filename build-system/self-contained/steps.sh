# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Keeps the results of the build's slow steps, from one build to the next.
#
# A stale object would corrupt the kernel's memory, so only checksums, and never a version or a time stamp,
# decide that a result is still valid. Each result is a folder $CRATES/steps/STEP/KEY-DIGEST:
#
#   KEY      is the checksum of what is known before the step runs, such as its command.
#   inputs   has the checksum of each file that the step has read.
#   1, 2...  are the files that the step has written.
#   DIGEST   is the checksum of the folder's files, so a file that a power cut has damaged is noticed.

# Three results are enough for a board that boots two flavours of kernel, and is upgrading one of them.
results_per_step=3

# Prints the checksum of the standard input.
digest() {
	sha256sum | cut -c 1-32
}

digest_of_result() {
	(cd "$1" && sha256sum ./*) 2>/dev/null | digest
}

# restore_step STEP KEY OUTPUT...
#
# Writes the OUTPUTs of a kept result whose inputs are unchanged. Fails if there is none.
restore_step() {
	results=$CRATES/steps/$1/$2
	shift 2
	for result in "$results"-*; do
		sha256sum --check --strict --status "$result/inputs" 2>/dev/null || continue
		[ "$result" = "$results-$(digest_of_result "$result")" ] || continue
		number=0
		for output; do
			number=$((number + 1))
			rm -f "$output"
			cp "$result/$number" "$output" || return 1
		done
		touch "$result"
		return
	done
	return 1
}

# stage_step STEP OUTPUT...
#
# Copies the OUTPUTs to a staging folder for `keep_step`, with the checksums of the step's input files. The
# standard input names those files, one on each line.
stage_step() {
	staged=$CRATES/steps/.$1
	shift
	rm -rf "$staged"
	mkdir -p "$staged"
	xargs -r -d '\n' sha256sum -- >"$staged/inputs" || return 1
	number=0
	for output; do
		number=$((number + 1))
		cp "$output" "$staged/$number" || return 1
	done
}

# keep_step STEP KEY
#
# Keeps the files from `stage_step` as a result of STEP. If the step then has too many results, removes the
# least recently used ones.
keep_step() {
	step=$CRATES/steps/$1 staged=$CRATES/steps/.$1
	result=$step/$2-$(digest_of_result "$staged")
	rm -rf "$result"
	mkdir -p "$step"
	mv "$staged" "$result" || return 1
	# shellcheck disable=SC2012 # The names are checksums.
	(cd "$step" && ls -t | tail -n +$((results_per_step + 1)) | xargs rm -rf)
}
