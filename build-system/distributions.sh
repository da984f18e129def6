# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Holds what the build and the installer have to know about each distribution: the names and places of its
# compilers, kernels and kernel sources, and how a user gets newer ones. The places of the firmware's overlays
# are in lcdctl/overlays.sh, since lcdctl is also installed without this folder.

# Prints the other commands under which the tool $1 may be installed. Ubuntu 24.04 has the newer
# compilers under names such as rustc-1.85.
versioned_commands_of() {
	printf '%s\n' "/usr/bin/$1"-[0-9]*
}

# Prints the folder in which Ubuntu has the source of the library of rustc $1, outside its sysroot.
library_outside_sysroot() {
	echo "/usr/src/rustc-$1/library"
}

# Prints the packages that can have the source of the kernel series $1: Debian's name, and Ubuntu's.
source_packages_of() {
	echo "linux-source-$1 linux-source-$1.0"
}

# Prints the paths, unpacked and packed, at which the linux-source packages install the kernel series $1.
installed_sources_of() {
	echo "/usr/src/linux-source-$1 /usr/src/linux-source-$1.tar.xz" \
		"/usr/src/linux-source-$1.0/linux-source-$1.0 /usr/src/linux-source-$1.0.tar.bz2"
}

# Prints the flavour of the kernel release $1, which is the part that upgrades leave as it is:
#
#   Raspberry Pi OS  rpi-v8           of 6.18.50+rpt-rpi-v8
#   Ubuntu           generic          of 7.0.0-14-generic
#   Armbian          current-sunxi64  of 6.18.9-current-sunxi64
#   kernel.org       nothing          of 6.18.9
flavour_of() {
	printf '%s\n' "$1" | sed -E 's/^[^-]*(-(rc)?[0-9]+)*(-|$)//'
}

# Prints the field $1 of /etc/os-release, such as ID.
os_release() {
	sed -n "s/^$1=//p" /etc/os-release 2>/dev/null | tr -d '"'
}

# Succeeds on Debian or Raspberry Pi OS before version 13, whose own Rust is too old.
is_before_trixie() {
	case $(os_release ID)-$(os_release VERSION_ID) in
	debian-1[0-2] | raspbian-1[0-2]) true ;;
	*) false ;;
	esac
}

# Prints how the user gets a system whose compilers are new enough.
way_to_a_newer_system() {
	if is_before_trixie; then
		echo "upgrade to Debian 13 (trixie), or to the Raspberry Pi OS that is based on it"
	else
		echo "upgrade to Debian 13 or Ubuntu 24.04"
	fi
}

# Prints how the user gets a kernel that is new enough, in place of the release $1.
way_to_a_newer_kernel() {
	flavour=$(flavour_of "$1")
	case $(os_release VERSION_CODENAME):$1 in
	*-rpi-*) echo "run 'sudo apt update && sudo apt full-upgrade', and reboot" ;;
	trixie:*+deb13*)
		echo "add trixie-backports to apt's sources, run 'sudo apt install -t trixie-backports" \
			"linux-image-$flavour linux-headers-$flavour', and reboot"
		;;
	*) echo "install a newer kernel, and reboot" ;;
	esac
}
