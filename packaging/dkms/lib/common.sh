# shellcheck shell=sh
# Defines what the DKMS package's scripts and `make install` share. They source this file after
# build-system/common.sh. `remember_flavour_of` also needs build-system/distributions.sh.

# The folder with the package's state. It has crates/ with the fetched source, compiled/ with the builds' kept
# results, kernels/ with a file for each kernel that is to have the module, and the list `flavours`.
# shellcheck disable=SC2154 # dkms_package is set in build-system/common.sh.
state=/var/lib/$dkms_package

# Records the flavour of the release $1, so that upgrades build for that flavour whichever kernel is running.
remember_flavour_of() {
	grep -qsxF -e "$(flavour_of "$1")" "$state/flavours" || flavour_of "$1" >>"$state/flavours"
}

# Prints the tarballs of fetched source, starting with the most recently fetched.
kept_crates_by_age() {
	ls -t "$state"/crates/*
}

# Prints the free space in MiB on the file system of the folder $1.
free_disk_mib() {
	df -Pk "$1" | awk 'NR == 2 { print int($4 / 1024) }'
}

# The disk space in MiB for what fetch-crates downloads and unpacks, and later for the build's own files.
# shellcheck disable=SC2034
scratch_disk_mib=400

# Prints the size in MiB of the swap file that a build needs, or 0. The size allows for more memory than the
# build's own check asks for, since DKMS and other programs take memory before that check runs.
wanted_swap_mib() {
	# shellcheck disable=SC2154 # core_memory_mib is set in build-system/common.sh.
	missing=$(missing_memory_mib $((core_memory_mib + 100)))
	echo $((missing > 0 ? missing + 200 : 0))
}
