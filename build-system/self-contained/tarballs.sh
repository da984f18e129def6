# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # find-source sets $parts and $folder.
#
# Extracts $parts from a kernel's tarball into $folder, for find-source. The parts are a five-hundredth of the
# tarball.
. build-system/self-contained/steps.sh
export XZ_OPT=--threads=0

# extract PARTS TAR-OPTION...
#
# Extracts the PARTS into $folder, and prints a dot for every 20 MB that tar reads.
extract() {
	patterns=$(echo "$1" | tr ' ' '\n' | sed 's,^,*/,')
	shift
	echo "$patterns" >"$folder/patterns"
	LC_ALL=C tar -x -C "$folder" --no-same-owner --strip-components=1 --wildcards --no-wildcards-match-slash \
		--checkpoint=2000 --checkpoint-action='exec=printf .' "$@" -T "$folder/patterns" 2>"$folder/complaints"
}

# Extracts the parts from only the start and the last fifth of the tarball $1. That works if xz has packed the
# tarball in several blocks, and its files are sorted by name. Fails otherwise.
unpack_ends() {
	offset=$(xz --robot --list --verbose "$1" 2>/dev/null | awk '
		$1 == "file" && $2 == 1 { size = $5 }
		$1 == "block" && $6 > 0 && $6 <= size * 0.8 { offset = $5 }
		END { print offset }')
	[ -n "$offset" ] || return 1
	# The first 12 bytes are xz's header. The blocks begin in the middle of a file, which tar skips, and
	# xz complains at the end that blocks are missing. So the exit status is ignored, and the listing
	# decides: it must have the start of rust/, and then virt/Makefile, which comes after all of rust/.
	{ head -c 12 "$1" && tail -c +$((offset + 1)) "$1"; } | xz --decompress 2>/dev/null |
		extract "$parts virt/Makefile" --verbose --index-file="$folder/listing" -f - || :
	awk '/\/rust\/$/ { begun = 1 } begun && /\/virt\/Makefile$/ { ended = 1 } END { exit !ended }' "$folder/listing" &&
		[ -f "$folder/init/Kconfig" ] && [ -f "$folder/scripts/generate_rust_target.rs" ] &&
		extract Makefile --occurrence -f "$1"
}

# Extracts the parts from the tarball $1. Fails if the tarball is damaged, but not if it only lacks some
# parts.
unpack() {
	unpack_ends "$1" || extract "$parts" -f "$1" ||
		! grep -qv -e 'Not found in archive' -e 'due to previous errors' "$folder/complaints" || return 1
	(cd "$folder" && rm -rf patterns complaints listing virt)
}

# Extracts the parts from the tarball $1. If the tarball is large and $CRATES is set, the parts are kept
# there, so that later builds need not unpack the tarball again.
unpack_once() {
	if [ "$(wc -c <"$1")" -lt 4000000 ]; then
		unpack "$1"
		return
	fi
	key=$({ echo "$1 $parts" && cat build-system/self-contained/tarballs.sh; } | digest) excerpt=$folder.tar
	if [ -n "${CRATES:-}" ] && restore_step source "$key" "$excerpt"; then
		tar -x -f "$excerpt" -C "$folder" && rm "$excerpt"
		return
	fi
	printf 'Unpacking the Rust crates from %s ' "${1##*/}"
	unpack "$1" || { echo && return 1; }
	echo
	[ -n "${CRATES:-}" ] || return 0
	tar -c -f "$excerpt" -C "$folder" . && echo "$1" | stage_step source "$excerpt" && keep_step source "$key"
	rm -f "$excerpt"
}
