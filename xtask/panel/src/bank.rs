//! The state of a GPIO chip's lines.

/// The state of one GPIO chip's lines, as masks with a bit for each line.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bank {
    /// A mask of the GPIO chip's lines that are outputs.
    pub(crate) outputs: u64,
    /// A mask of the GPIO chip's lines that are high if they are outputs.
    pub(crate) levels: u64,
    /// A mask of the GPIO chip's lines that are pulled high while nothing drives them.
    pub(crate) pull_ups: u64,
}
