pub fn build(_: &crate::flags::Package) -> anyhow::Result<Vec<std::path::PathBuf>> {
    Ok(vec![])
}
