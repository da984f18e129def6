# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Reads the version and the options of the kernel whose headers are in $KDIR, and checks that the driver can
# be built for it. Scripts source this file after build-system/common.sh.

numbers=$KDIR/include/generated/uapi/linux/version.h
if [ ! -f "$KDIR/include/config/auto.conf" ] || [ ! -f "$numbers" ]; then
	refuse "$KDIR is not a prepared kernel tree: install the headers, or set KDIR"
fi
# The kernel's version, such as 6.18.50, and its series, such as 6.18.
version=$(awk '$2 ~ /^LINUX_VERSION_(MAJOR|PATCHLEVEL|SUBLEVEL)$/ { printf "%s%s", dot, $3; dot = "." }' "$numbers")
series=${version%.*}

# Where the DKMS package keeps the crates' source that it has fetched, as linux-VERSION.tar.xz.
# shellcheck disable=SC2154 # dkms_package is set in build-system/common.sh.
kept_crates=/var/lib/$dkms_package/crates

# Prints the newest tarball in $kept_crates that is of this kernel's series, or nothing.
newest_kept_crates() {
	find "$kept_crates" -name "linux-$series.*.tar.xz" 2>/dev/null | sort -V | tail -n 1
}

# Prints the value of the kernel's option CONFIG_$1, or nothing if the option is not set.
option() {
	sed -n "s/^CONFIG_$1=//p" "$KDIR/include/config/auto.conf" | tr -d '"'
}

# Succeeds if the kernel's option CONFIG_$1 is set.
has() {
	[ -n "$(option "$1")" ]
}

# Succeeds if the headers have compiled Rust crates that a module can be built against. A Thumb-2 kernel's
# crates do not count: they are ARM code, which the module loader cannot link to Thumb code.
has_compiled_crates() {
	has RUST && [ -f "$KDIR/rust/libkernel.rmeta" ] && ! has THUMB2_KERNEL
}

# Refuses a kernel that is too old for the driver, or lacks an option that both kinds of build need.
check_kernel() {
	is_at_least "$series" 6.18 || refuse "Linux $version is too old: upgrade to 6.18 or newer"
	for name in MODULES GPIOLIB; do
		has $name || refuse "Linux $version was built without CONFIG_$name: use a kernel that has it"
	done
}

# Refuses a kernel for which neither kind of build can work. The check needs no compiler, so the installer can
# run it before fetching one.
check_kernel_for_either_build() {
	check_kernel
	has_compiled_crates || check_kernel_for_self_contained_build
}

# Refuses a kernel for which no self-contained module can be built.
check_kernel_for_self_contained_build() {
	instead="use a kernel with CONFIG_RUST=y, its build tree and the rustc that built it"
	has CC_IS_GCC || refuse "Linux $version was not built by gcc: $instead"
	has X86_64 || { ! has CPU_BIG_ENDIAN && { has ARM64 || { has AEABI && has CPU_32v6K; }; }; } ||
		refuse "Linux $version is not for arm64, ARMv6K, ARMv7 or x86-64: $instead"
	for name in RANDSTRUCT KASAN CFI; do
		! has $name || refuse "Rust cannot follow gcc's CONFIG_$name: use a kernel without it"
	done
}
