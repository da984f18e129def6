//! Defines the list of scenarios, and the macro with which each module adds its own.

use crate::support::fixture::Fixture;
use anyhow::Result;
use std::sync::Arc;

/// The guests that a scenario applies to. `stages.rs` has the exact rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// The scenario holds for this driver and for mainline's.
    Both,
    /// The scenario is about this driver alone.
    Ours,
    /// The scenario is about this driver, and is also worth running on the slow debug kernel.
    Checked,
    /// As [`Self::Checked`], but the scenario needs IIO, which a user's own kernel may lack.
    Dac,
    /// As [`Self::Checked`], but the scenario needs options that only the default kernel and the
    /// debug kernel are sure to have.
    Equipped,
    /// The scenario needs the debug kernel.
    Debug,
    /// The scenario needs a kernel for 32-bit arm.
    Arm,
    /// The scenario is about the rig, the packages or the manual, or it needs the default kernel.
    Project,
    /// As [`Self::Project`], but the scenario builds packages or kernels. So it runs only with
    /// `--all`, or if a filter names it.
    Slow,
}

/// The function that performs a scenario.
type Body = dyn Fn(&Fixture) -> Result<()> + Send + Sync;

#[derive(Clone)]
pub struct Scenario {
    pub name: String,
    pub scope: Scope,
    pub body: Arc<Body>,
}

#[derive(Default)]
pub struct Suite(pub Vec<Scenario>);

impl Suite {
    pub fn add(
        &mut self,
        name: &str,
        scope: Scope,
        body: impl Fn(&Fixture) -> Result<()> + Send + Sync + 'static,
    ) {
        let (name, body) = (name.to_owned(), Arc::new(body));
        self.0.push(Scenario { name, scope, body });
    }
}

/// Adds the named functions of the calling module to `$suite`, as scenarios with the scope
/// `$scope`. Each scenario gets its function's path as its name, such as `power::panic_notice`.
#[macro_export]
macro_rules! scenarios {
    ($suite:expr, $scope:ident: $($name:ident),+ $(,)?) => {
        $($suite.add(
            concat!(module_path!(), "::", stringify!($name)).trim_start_matches("scenarios::"),
            $crate::Scope::$scope,
            $name,
        );)+
    };
}
