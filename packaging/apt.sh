# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Defines the functions with which `make install` and `make uninstall` use apt and dpkg.

# This file lists the packages that `make install` has added, one on each line. It also has the line "group"
# if the group lcd did not exist before.
brought=/var/lib/hd44780-rs-installed

# This file keeps `apt autoremove` from removing the headers that `make install` has added.
headers_guard=/etc/apt/apt.conf.d/50hd44780-rs-headers

has_apt() {
	command -v apt-get >/dev/null && command -v dpkg >/dev/null
}

# Runs apt-get without questions. Recommended packages are left out, since they would nearly double the
# download. HD44780_RS_BUILD_LATER tells the DKMS package's scripts to leave the build to `make install`.
apt_get() {
	DEBIAN_FRONTEND=noninteractive HD44780_RS_BUILD_LATER=y \
		apt-get --yes --no-install-recommends --option DPkg::Lock::Timeout=600 "$@" </dev/null
}

# Prints what apt-get would do with the given arguments.
simulate() {
	LC_ALL=C apt-get --simulate --no-install-recommends "$@" 2>/dev/null
}

# Prints the field $2, such as Version, that dpkg has for the package $1.
field_of() {
	dpkg-query --show --showformat "\${$2}" "$1" 2>/dev/null
}

is_installed() {
	[ "$(field_of "$1" db:Status-Status)" = installed ]
}

# Finishes an interrupted run of dpkg, if there was one. Until then, apt refuses to do anything.
finish_interrupted_dpkg() {
	if dpkg-query --show --showformat '${db:Status-Status}\n' | grep -Eq '^(half|unpacked|triggers)' ||
		[ -n "$(ls /var/lib/dpkg/updates 2>/dev/null)" ]; then
		echo "An earlier installation was interrupted. dpkg finishes it first."
		DEBIAN_FRONTEND=noninteractive HD44780_RS_BUILD_LATER=y dpkg --configure --pending </dev/null || :
		apt_get --no-remove --fix-broken install
	fi
}

# Succeeds if apt offers the package $1. If $2 is given, the package must have that version.
is_offered() {
	LC_ALL=C apt-cache madison "$1" 2>/dev/null |
		awk -v name="$1" -v version="${2:-}" '$1 == name && (version == "" || $3 == version) { found = 1 } END { exit !found }'
}

# Prints the headers packages for the release $1 that are not installed yet. The package that is named after
# the flavour makes upgrades bring new headers, and on Armbian it is the only headers package.
headers_packages_of() {
	has_headers "$1" || ! is_offered "linux-headers-$1" || echo "linux-headers-$1"
	flavour=$(flavour_of "$1")
	if is_installed "linux-image-$flavour" && ! is_installed "linux-headers-$flavour"; then
		image_version=$(field_of "linux-image-$flavour" Version)
		! is_offered "linux-headers-$flavour" "$image_version" || echo "linux-headers-$flavour=$image_version"
	fi
}

# Installs the headers packages, which are given as NAME or NAME=VERSION. They are marked as automatic, so
# that `make uninstall` can tell if the user has since asked for one of them.
install_headers() {
	for headers_package; do
		printf 'APT::NeverAutoRemove:: "^%s$";\n' "$(echo "${headers_package%%=*}" | sed 's/[.+]/[&]/g')"
	done >>$headers_guard
	apt_get --no-remove install --mark-auto "$@"
}

# Records in $brought which of the given packages, each NAME=VERSION, are new to this system, and whether the
# group lcd is new. `make uninstall` reads the record.
note_what_is_brought() {
	{
		getent group lcd >/dev/null || echo group
		for wanted_package; do
			is_installed "${wanted_package%%=*}" || echo "${wanted_package%%=*}"
		done
	} >>$brought
}
