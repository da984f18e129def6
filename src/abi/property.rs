// SPDX-License-Identifier: GPL-2.0

//! Reads the properties of a device tree or ACPI node, with `c"..."` literals as their names.

use super::{compat::kernel_str, prelude::*};
use kernel::{
    device::property::{FwNode, NArgs},
    fmt,
    str::{BStr, CString},
};

/// A named property of a firmware node. The property may be absent, and so may the node. Formatting
/// a `Property` prints its name.
#[derive(Clone, Copy)]
pub(crate) struct Property<'a> {
    node: Option<&'a FwNode>,
    name: &'a CStr,
}

impl<'a> Property<'a> {
    pub(crate) fn new(node: Option<&'a FwNode>, name: &'a CStr) -> Self {
        Self { node, name }
    }

    pub(crate) fn is_present(self) -> bool {
        self.node
            .is_some_and(|node| node.property_present(kernel_str(self.name)))
    }

    /// Returns the property's value if it consists of exactly `N` 32-bit numbers.
    pub(crate) fn cells<const N: usize>(self) -> Option<[u32; N]> {
        let (node, name) = (self.node?, kernel_str(self.name));
        // A device tree stores plain bytes, and a read would ignore extra ones, so the bytes are
        // counted. ACPI knows how many numbers a property has.
        let exact = match node.is_of_node() {
            true => node.property_count_elem::<u8>(name) == Ok(size_of::<[u32; N]>()),
            false => node.property_count_elem::<u32>(name) == Ok(N),
        };
        if !exact {
            return None;
        }
        node.property_read(name).optional()
    }

    /// Returns the flags cell of each GPIO line that the property lists. The result is empty unless
    /// the node is from a device tree.
    pub(crate) fn gpio_flags(self) -> impl Iterator<Item = u64> + 'a {
        let entry = move |index| {
            let cells = NArgs::Prop(kernel_str(c"#gpio-cells"));
            self.node
                .filter(|node| node.is_of_node())?
                .property_get_reference_args(kernel_str(self.name), cells, index)
                .ok()
        };
        (0..u8::MAX.into())
            .map_while(entry)
            .filter_map(|cells| match cells.as_slice() {
                [_, .., flags] => Some(*flags),
                _ => None,
            })
    }

    /// Returns the property's 32-bit numbers. The result is empty if the property is absent or does
    /// not consist of numbers.
    pub(crate) fn all_cells(self) -> Result<KVec<u32>> {
        let name = kernel_str(self.name);
        match self
            .node
            .map(|node| (node, node.property_count_elem::<u32>(name)))
        {
            Some((node, Ok(len @ 1..))) => {
                Ok(node.property_read_array_vec(name, len)?.or_default())
            }
            _ => Ok(KVec::new()),
        }
    }

    /// Returns the property's value if it is a string.
    pub(crate) fn text(self) -> Option<CString> {
        self.node?.property_read(kernel_str(self.name)).optional()
    }

    /// Returns whether `text` is one of the property's strings.
    pub(crate) fn lists(self, text: &CStr) -> bool {
        let (name, text) = (kernel_str(self.name), kernel_str(text));
        self.node
            .is_some_and(|node| node.property_match_string(name, text).is_ok())
    }
}

impl fmt::Display for Property<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(BStr::from_bytes(self.name.to_bytes()), f)
    }
}
