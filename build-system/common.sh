# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Defines what the scripts that build and install the module share. They source this file from the top folder.

# The name of the DKMS package, and of its folders in /usr/lib, /usr/share and /var/lib.
# shellcheck disable=SC2034 # The scripts that source this file read it.
dkms_package=hd44780-rs-dkms

# Prints the line $1, which says what is wrong and what to do, and exits with 1.
refuse() {
	printf 'hd44780_rs: %s\n' "$1" >&2
	exit 1
}

# Prints the version $1 as one number, as Kconfig does: 1.85.1 becomes 108501.
as_number() {
	echo "$1" | awk -F . '{ print $1 * 100000 + $2 * 100 + $3 }'
}

# Succeeds if the version $1 is the version $2 or a later one.
is_at_least() {
	[ "$(as_number "$1")" -ge "$(as_number "$2")" ]
}

# Prints the version that the compiler $1 reports, or nothing if the compiler is missing.
version_of() {
	$1 --version 2>/dev/null | sed -n '1s/^[^ ]* \([0-9.]*\).*/\1/p'
}

# The free memory in MiB that a self-contained build needs. core_memory_mib is for compiling `core` or the
# untrimmed crates, crate_memory_mib for other Rust code, and least_memory_mib for a build that compiles no
# Rust. least_memory_mib leaves out the compilers' own code, which Linux can read from the disk again.
# shellcheck disable=SC2034 # The scripts that source this file read these variables.
core_memory_mib=750 crate_memory_mib=500 least_memory_mib=250

# Prints by how many MiB the free memory and swap fall short of $1 MiB, or 0. Swap in zram is itself in
# memory, so it does not count.
missing_memory_mib() {
	awk -v needed="$1" '
		$1 == "MemAvailable:" { known = 1; free += $2 }
		FILENAME ~ /swaps/ && $1 ~ /^\// && $1 !~ /^\/dev\/zram/ { free += $3 - $4 }
		END { missing = needed - int(free / 1024); print (known && missing > 0 ? missing : 0) }
	' /proc/meminfo "$([ -r /proc/swaps ] && echo /proc/swaps || echo /dev/null)"
}

# Ends the script unless $1 MiB of memory and swap are free. If HD44780_RS_ADD_SWAP is set, as the DKMS
# package does, runs that command to add swap instead.
need_memory() {
	missing=$(missing_memory_mib "$1")
	[ "$missing" != 0 ] || return 0
	[ -n "${HD44780_RS_ADD_SWAP:-}" ] ||
		refuse "the build needs $missing MB more memory or swap: add swap, or use 'sudo make install', which does"
	sh -c "$HD44780_RS_ADD_SWAP" || exit 1
}

# Prints advice if the log $1 of a failed build shows that memory or disk space ran out, and fails otherwise.
# Another try would not help after such a shortage. Make reports a program that SIGKILL or SIGTERM has ended
# as error 137 or 143.
shortage_in() {
	if grep -Eqs -e '\*\*\* .* (137|143|Killed)$|Killed signal|signal:? 9\b' \
		-e 'out of memory|memory exhausted|memory allocation of|Cannot allocate memory' "$1"; then
		echo "the compiler was killed, or ran out of memory: stop other programs or add swap, and try again"
	else
		grep -qs 'No space left on device' "$1" && echo "the disk is full: make room, and try again"
	fi
}

# Prints the version of the kernel source in the folder $1, or nothing if the folder has no Makefile.
version_of_source() {
	[ ! -f "$1/Makefile" ] ||
		awk '/^(VERSION|PATCHLEVEL|SUBLEVEL) = / { printf "%s%s", dot, $3; dot = "." }' "$1/Makefile"
}
