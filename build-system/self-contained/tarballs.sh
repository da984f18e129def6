# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh disable=SC2154 # find-source sets $parts and $folder.
#
# How find-source gets $parts out of a kernel's tarball and into $folder. They are a five-hundredth of it.
. build-system/self-contained/steps.sh
export XZ_OPT=--threads=0

# extract PARTS TAR-OPTION...: prints a dot for every 20 MB that it reads.
extract() {
	patterns=$(echo "$1" | tr ' ' '\n' | sed 's,^,*/,')
	shift
	echo "$patterns" >"$folder/patterns"
	LC_ALL=C tar -x -C "$folder" --no-same-owner --strip-components=1 --wildcards --no-wildcards-match-slash \
		--checkpoint=2000 --checkpoint-action='exec=printf .' "$@" -T "$folder/patterns" 2>"$folder/complaints"
}

# Where xz has packed the tarball $1 in blocks, unpacks only its start and its last fifth. All parts
# are there if it is sorted by name. Fails if that is not so.
unpack_ends() {
	offset=$(xz --robot --list --verbose "$1" 2>/dev/null | awk '
		$1 == "file" && $2 == 1 { size = $5 }
		$1 == "block" && $6 > 0 && $6 <= size * 0.8 { offset = $5 }
		END { print offset }')
	[ -n "$offset" ] || return 1
	# The first 12 bytes are xz's header. tar skips what is left of a file, and xz complains at the end
	# that blocks are missing. So the result is judged by the listing: rust/ begins, and a later folder too.
	{ head -c 12 "$1" && tail -c +$((offset + 1)) "$1"; } | xz --decompress 2>/dev/null |
		extract "$parts virt/Makefile" --verbose --index-file="$folder/listing" -f - || :
	awk '/\/rust\/$/ { begun = 1 } begun && /\/virt\/Makefile$/ { ended = 1 } END { exit !ended }' "$folder/listing" &&
		[ -f "$folder/init/Kconfig" ] && [ -f "$folder/scripts/generate_rust_target.rs" ] &&
		extract Makefile --occurrence -f "$1"
}

# Fails if the tarball $1 is damaged. It may lack some of the parts.
unpack() {
	unpack_ends "$1" || extract "$parts" -f "$1" ||
		! grep -qv -e 'Not found in archive' -e 'due to previous errors' "$folder/complaints" || return 1
	(cd "$folder" && rm -rf patterns complaints listing virt)
}

# Unpacks the tarball $1. A build keeps what it has taken from a large one.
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
