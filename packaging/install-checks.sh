# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Defines the checks that `make install` makes before it installs anything. A check that fails prints one
# line, and ends the script.

# Refuses a system without apt, a user who is not root, and an old Debian on which apt cannot satisfy the
# package's dependencies $1.
check_system() {
	has_apt ||
		refuse "this system has no apt: build with 'make' and 'sudo make modules_install' instead, as docs/install.md says"
	[ "$(id -u)" = 0 ] || refuse "only root can install a driver: run 'sudo make install'"
	! is_before_trixie || simulate satisfy "$1" >/dev/null ||
		refuse "this system's Rust is older than 1.85: $(way_to_a_newer_system)"
}

has_headers() {
	[ -e "/lib/modules/$1/build/include" ]
}

# Refuses the kernel release $1 if the driver cannot be built for it, as far as can be told yet.
check_release() {
	case $1 in
	[!0-9]* | *[!A-Za-z0-9._+~-]*) refuse "KERNELS takes releases as 'uname -r' prints them, with spaces between" ;;
	esac
	is_at_least "$1" 6.18 || refuse "Linux $1 is older than 6.18: $(way_to_a_newer_kernel "$1")"
	[ -d "/lib/modules/$1" ] ||
		refuse "Linux $1 is not installed: reboot if it was just upgraded, or name one from /lib/modules in KERNELS"
	! has_headers "$1" || (
		KDIR=/lib/modules/$1/build
		. build-system/headers.sh
		check_kernel_for_either_build
	)
}

check_headers_can_be_had() {
	if has_headers "$1" || [ -n "$(headers_packages_of "$1")" ]; then
		return
	fi
	[ "$(uname -m) $(dpkg --print-architecture)" != "aarch64 armhf" ] ||
		refuse "this 32-bit system has no headers for its 64-bit kernel: install the 64-bit system"
	refuse "apt has no headers for Linux $1: run 'sudo apt full-upgrade' and reboot, or install them yourself"
}

# Refuses because the installed packages $1 conflict with those that are needed.
refuse_beside() {
	refuse "apt cannot install the compilers beside $1: run 'sudo apt remove $1', or build with 'make'"
}

# Refuses if apt's plan $1 removes a package.
check_nothing_is_removed() {
	in_the_way=$(echo "$1" | awk '$1 == "Remv" { print $2 }' | paste -sd ' ')
	[ -z "$in_the_way" ] || refuse_beside "$in_the_way"
}

# Refuses because apt has no plan for the compilers. rustup conflicts with rustc, and apt does not
# always offer to remove it.
refuse_without_compilers() {
	! is_installed rustup || refuse_beside rustup
	refuse "apt cannot install Rust 1.85, bindgen 0.71 and DKMS: go online, or $(way_to_a_newer_system)"
}

# Refuses unless the file system of the folder $1 has $2 MiB free.
check_disk() {
	free=$(free_disk_mib "$1")
	[ "$free" -ge "$2" ] || refuse "the disk of $1 has $free MB free, and $2 MB are needed: make room"
}
