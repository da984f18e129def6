# shellcheck shell=sh
# What the DKMS package's scripts and `make install` share. They source this after
# build-system/common.sh. `remember_flavour_of` also needs build-system/distributions.sh.

# It has crates/ with the fetched source, compiled/ with what builds keep of their work, kernels/ with
# a file for each kernel that is to have the module, and the list `flavours`.
# shellcheck disable=SC2154 # It is set in build-system/common.sh.
state=/var/lib/$dkms_package

# Has upgrades build for kernels of the same flavour as the release $1, whichever is running.
remember_flavour_of() {
	grep -qsxF -e "$(flavour_of "$1")" "$state/flavours" || flavour_of "$1" >>"$state/flavours"
}

# Prints the files with fetched source, the one that was fetched last first.
kept_crates_by_age() {
	ls -t "$state"/crates/*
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
	# shellcheck disable=SC2154 # It is in build-system/common.sh.
	missing=$(missing_memory_mib $((core_memory_mib + 100)))
	echo $((missing > 0 ? missing + 200 : 0))
}
