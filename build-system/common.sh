# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# What the scripts that build and install the module share. They source this from the top folder.

# The name of the DKMS package, and of its folders in /usr/lib, /usr/share and /var/lib.
# shellcheck disable=SC2034 # The scripts that source this file read it.
dkms_package=hd44780-rs-dkms

# Ends the script with one line that says why, and what to do.
refuse() {
	printf 'hd44780_rs: %s\n' "$1" >&2
	exit 1
}

# 1.85.1 as 108501, the way Kconfig counts.
as_number() {
	echo "$1" | awk -F . '{ print $1 * 100000 + $2 * 100 + $3 }'
}

# Whether the version $1 is the version $2 or a later one.
is_at_least() {
	[ "$(as_number "$1")" -ge "$(as_number "$2")" ]
}

# The version in what a compiler's --version prints, or nothing if it is missing.
version_of() {
	$1 --version 2>/dev/null | sed -n '1s/^[^ ]* \([0-9.]*\).*/\1/p'
}

# The free memory in MiB that a self-contained build needs: to compile `core` or the whole crates, to
# compile other Rust code, and to do neither. The last leaves out the compilers' own code, which Linux
# can read from the disk again.
# shellcheck disable=SC2034 # The scripts that source this read them.
core_memory_mib=750 crate_memory_mib=500 least_memory_mib=250

# By how many MiB the free memory and swap fall short of $1 MiB. Swap in zram is itself in memory, so it
# does not count.
missing_memory_mib() {
	awk -v needed="$1" '
		$1 == "MemAvailable:" { known = 1; free += $2 }
		FILENAME ~ /swaps/ && $1 ~ /^\// && $1 !~ /^\/dev\/zram/ { free += $3 - $4 }
		END { missing = needed - int(free / 1024); print (known && missing > 0 ? missing : 0) }
	' /proc/meminfo "$([ -r /proc/swaps ] && echo /proc/swaps || echo /dev/null)"
}

# Refuses unless $1 MiB are free. The DKMS package names a command that adds swap instead.
need_memory() {
	missing=$(missing_memory_mib "$1")
	[ "$missing" != 0 ] || return 0
	[ -n "${HD44780_RS_ADD_SWAP:-}" ] ||
		refuse "the build needs $missing MB more memory or swap: add swap, or use 'sudo make install', which does"
	sh -c "$HD44780_RS_ADD_SWAP" || exit 1
}

# Prints what the machine has run out of, if the log $1 of a failed build shows that. Another try
# would not help then. Make reports a program that SIGKILL or SIGTERM has ended as error 137 or 143.
shortage_in() {
	if grep -Eqs -e '\*\*\* .* (137|143|Killed)$|Killed signal|signal:? 9\b' \
		-e 'out of memory|memory exhausted|memory allocation of|Cannot allocate memory' "$1"; then
		echo "the compiler was killed, or ran out of memory: stop other programs or add swap, and try again"
	else
		grep -qs 'No space left on device' "$1" && echo "the disk is full: make room, and try again"
	fi
}

# The version of the kernel source in the folder $1, if it has a Makefile that says.
version_of_source() {
	[ ! -f "$1/Makefile" ] ||
		awk '/^(VERSION|PATCHLEVEL|SUBLEVEL) = / { printf "%s%s", dot, $3; dot = "." }' "$1/Makefile"
}
