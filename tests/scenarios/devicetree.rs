pub fn add(_: &mut crate::Suite) {}
