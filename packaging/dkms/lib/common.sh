# shellcheck shell=sh
# What the DKMS package's scripts and `make install` share.

# It has crates/ with the fetched source, compiled/ with what builds keep of their work, kernels/ with
# a file for each kernel that is to have the module, and the list `flavours`.
state=/var/lib/hd44780-rs-dkms

# What stays of a kernel's release from one upgrade to the next: rpi-v8 of 6.18.50+rpt-rpi-v8,
# generic of 7.0.0-14-generic, current-sunxi64 of 6.18.9-current-sunxi64, and nothing of 6.18.9.
flavour_of() {
	printf '%s\n' "$1" | sed -E 's/^[^-]*(-(rc)?[0-9]+)*(-|$)//'
}

# Has upgrades build for kernels of the same flavour as the release $1, whichever is running.
remember_flavour_of() {
	grep -qsxF -e "$(flavour_of "$1")" $state/flavours || flavour_of "$1" >>$state/flavours
}

# Prints the files with fetched source, the one that was fetched last first.
kept_crates_by_age() {
	ls -t $state/crates/*
}

# The free space on the file system of the folder $1.
free_disk_mib() {
	df -Pk "$1" | awk 'NR == 2 { print int($4 / 1024) }'
}

# What fetch-crates downloads and unpacks, and then the build's own files, fit into this.
# shellcheck disable=SC2034
scratch_disk_mib=400

# The size of the swap file that a build needs, or 0. It asks for more than the build's own check
# does, since DKMS and other programs take memory between the two.
wanted_swap_mib() {
	# shellcheck disable=SC2154 # It is in scripts/common.
	missing=$(missing_memory_mib $((core_memory_mib + 100)))
	echo $((missing > 0 ? missing + 200 : 0))
}
