//! A device tree in memory, which can be read from a blob, edited, and written back.

use anyhow::{anyhow, Result};
use fdt::{node::FdtNode, Fdt};
use std::collections::BTreeMap;
use vm_fdt::FdtWriter;

/// A device tree node, with all the nodes below it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Node {
    pub name: String,
    pub properties: BTreeMap<String, Vec<u8>>,
    pub children: Vec<Node>,
}

impl Node {
    /// Returns a node that has only a `compatible` property.
    pub fn new(name: &str, compatible: &str) -> Self {
        let name = name.to_owned();
        Self {
            name,
            ..Self::default()
        }
        .with_text("compatible", compatible)
    }

    /// Returns the node with `property` set to these 32-bit `cells`.
    pub fn with(mut self, property: &str, cells: &[u32]) -> Self {
        self.set(property, cells);
        self
    }

    /// Returns the node with `property` set to the string `text`.
    pub fn with_text(mut self, property: &str, text: &str) -> Self {
        self.set_text(property, text);
        self
    }

    pub(super) fn set_text(&mut self, property: &str, text: &str) {
        self.properties
            .insert(property.to_owned(), format!("{text}\0").into());
    }

    /// Sets `property` to these 32-bit `cells`. With no cells, it becomes a boolean property that
    /// is true.
    pub fn set(&mut self, property: &str, cells: &[u32]) {
        let bytes = cells.iter().flat_map(|cell| cell.to_be_bytes()).collect();
        self.properties.insert(property.to_owned(), bytes);
    }

    /// Parses a flattened device tree, and returns its root.
    pub fn parse(blob: &[u8]) -> Result<Self> {
        fn copy(node: FdtNode<'_, '_>) -> Node {
            Node {
                name: node.name.to_owned(),
                properties: node
                    .properties()
                    .map(|p| (p.name.into(), p.value.into()))
                    .collect(),
                children: node.children().map(copy).collect(),
            }
        }
        let tree = Fdt::new(blob).map_err(|error| anyhow!("not a device tree: {error}"))?;
        tree.find_node("/")
            .map(copy)
            .ok_or(anyhow!("a device tree without a root"))
    }

    /// Returns a flattened device tree that has this node as its root.
    pub fn to_blob(&self) -> Result<Vec<u8>> {
        fn write(node: &Node, name: &str, out: &mut FdtWriter) -> vm_fdt::FdtWriterResult<()> {
            let open = out.begin_node(name)?;
            for (name, value) in &node.properties {
                out.property(name, value)?;
            }
            node.children
                .iter()
                .try_for_each(|child| write(child, &child.name, out))?;
            out.end_node(open)
        }
        let mut out = FdtWriter::new()?;
        write(self, "", &mut out)?;
        Ok(out.finish()?)
    }

    pub fn has(&self, property: &str) -> bool {
        self.properties.contains_key(property)
    }

    /// Returns the 32-bit cells of `property`, or none if the property is missing.
    pub fn cells(&self, property: &str) -> Vec<u32> {
        let bytes = self
            .properties
            .get(property)
            .into_iter()
            .flat_map(|v| v.chunks_exact(4));
        bytes
            .map(|b| u32::from_be_bytes([b[0], b[1], b[2], b[3]]))
            .collect()
    }

    /// Returns the first cell of `property`.
    pub fn cell(&self, property: &str) -> Option<u32> {
        self.cells(property).first().copied()
    }

    /// Returns the strings in `property`, or none if the property is missing.
    pub fn texts(&self, property: &str) -> Vec<String> {
        let value = self
            .properties
            .get(property)
            .map(|v| String::from_utf8_lossy(v));
        value
            .unwrap_or_default()
            .split_terminator('\0')
            .map(String::from)
            .collect()
    }

    /// Returns whether `compatible` is one of the node's `compatible` strings.
    pub fn is(&self, compatible: &str) -> bool {
        self.texts("compatible").iter().any(|c| c == compatible)
    }

    /// Returns whether the node's `status` is missing, `okay` or `ok`.
    pub fn is_enabled(&self) -> bool {
        self.texts("status")
            .iter()
            .all(|status| status.starts_with("ok"))
    }

    /// Returns this node and all below it, each before its children.
    pub fn walk(&self) -> Vec<&Node> {
        [self]
            .into_iter()
            .chain(self.children.iter().flat_map(Node::walk))
            .collect()
    }

    /// Returns this node and all below it, each before its children and with its path from this
    /// node.
    pub(super) fn paths(&self) -> Vec<(String, &Node)> {
        let mut all = vec![("/".to_owned(), self)];
        for child in &self.children {
            let below = child.paths().into_iter();
            let join = |path: String| format!("/{}{}", child.name, path.trim_end_matches('/'));
            all.extend(below.map(|(path, node)| (join(path), node)));
        }
        all
    }

    /// Calls `change` on this node, and then on all that are below it.
    pub(super) fn change_all(&mut self, change: &mut impl FnMut(&mut Node)) {
        change(self);
        for child in &mut self.children {
            child.change_all(change);
        }
    }

    /// Adds `child`, and renames it if another child already has its name.
    pub(super) fn add_with_a_free_name(&mut self, mut child: Node) {
        while self.children.iter().any(|other| other.name == child.name) {
            child.name = child.name.replace('@', "-") + "-x";
        }
        self.children.push(child);
    }

    /// Returns the child that has the same name as `new`. If there is none, `new` is added as that
    /// child.
    pub(super) fn child_or_new(&mut self, new: Node) -> &mut Node {
        let known = self.children.iter().position(|it| it.name == new.name);
        let index = known.unwrap_or(self.children.len());
        if known.is_none() {
            self.children.push(new);
        }
        &mut self.children[index]
    }

    /// Returns the node at `path`, counted from this node.
    pub fn at_path(&mut self, path: &str) -> Option<&mut Node> {
        let mut names = path.split('/').filter(|name| !name.is_empty());
        names.try_fold(self, |node, name| {
            node.children.iter_mut().find(|c| c.name == name)
        })
    }
}
