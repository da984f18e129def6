//! Tests that a self-contained build reuses the results of the last build, and never a stale one.

use super::checkout;
use crate::{
    scenarios,
    support::{debs::install_own_headers, fixture::Fixture},
    Suite,
};
use anyhow::Result;
use tempfile::TempDir;
use xshell::Shell;
use xtask::supply::{
    kernel::Kernel,
    tarball::Tarball,
    toolbox::{output, Toolbox},
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: only_what_has_changed_is_compiled);
    scenarios!(suite, Project: a_step_notices_each_of_its_inputs, no_pruned_struct_has_a_wrong_layout);
}

/// A script that runs rustc, and notes the name of each compiled crate in the file `compiled`. If a
/// name there matches the pattern in the file `kill`, the script kills rustc, as Linux does when
/// memory runs out.
const WATCHED_RUSTC: &str = r#"here=${0%/*}
case $* in *--emit=dep-info*) ;; *) exec rustc "$@" ;; esac
echo "$*" | sed 's/.*--crate-name \([a-z_0-9]*\).*/\1/; t; s/.*/driver/' >>$here/compiled
[ -e $here/kill ] && grep -qxf $here/kill $here/compiled || exec rustc "$@"
exec timeout --foreground --signal=KILL 0.01 rustc "$@"
"#;

/// A checkout, with its own copies of a kernel's headers and crates for a test to change.
struct Workbench {
    kernel: Kernel,
    toolbox: Toolbox,
    sh: Shell,
    _dir: TempDir,
}

/// What one run of `make` has done.
struct Run {
    succeeded: bool,
    said: String,
    /// The crates for which rustc was started.
    compiled: Vec<String>,
}

impl Workbench {
    fn new(toolbox: &Toolbox) -> Result<Self> {
        let ((dir, sh), kernel) = (checkout()?, Kernel::named(toolbox, "6.18")?);
        install_own_headers(&kernel, dir.path())?;
        sh.copy_file(
            Tarball::named(toolbox, "6.18")?.crates(toolbox)?,
            "linux.tar.xz",
        )?;
        sh.write_file("rustc.sh", WATCHED_RUSTC)?;
        let bench = Self {
            kernel,
            toolbox: toolbox.clone(),
            sh,
            _dir: dir,
        };
        bench.run("mv usr/lib/modules/*/build headers; tar -xf linux.tar.xz")?;
        Ok(bench)
    }

    fn run(&self, script: &str) -> Result<String> {
        output(self.toolbox.cmd(&self.sh, "sh").args(["-ec", script]))
    }

    /// Applies the sed `script` to the file at `path`, and checks that the file has changed. The
    /// file gets a date older than any object's, as it may when dpkg installs it.
    fn edit(&self, path: &str, script: &str) -> Result<()> {
        let before = self.sh.read_file(path)?;
        self.run(&format!(
            "sed -i '{script}' {path}; touch --date=2020-01-01 {path}"
        ))?;
        assert!(before != self.sh.read_file(path)?, "{script}");
        Ok(())
    }

    fn make(&self, variables: &[&str]) -> Result<Run> {
        let here = self.sh.current_dir();
        self.sh.write_file("compiled", "")?;
        let make = self.kernel.make(&self.sh, &here).args(variables);
        let make = make.args(["--jobs=1", "KDIR=headers", "KSRC=linux"]);
        let make = make.arg(format!("RUSTC=sh {}/rustc.sh", here.display()));
        let done = make.ignore_status().output()?;
        let compiled = self.sh.read_file("compiled")?;
        Ok(Run {
            succeeded: done.status.success(),
            said: String::from_utf8([done.stdout, done.stderr].concat())?,
            compiled: compiled.lines().map(String::from).collect(),
        })
    }

    /// Builds the module. Returns the module's bytes, and the names of the crates that were
    /// compiled.
    fn build(&self) -> Result<(Vec<u8>, Vec<String>)> {
        let run = self.make(&["TRIM=y"])?;
        assert!(run.succeeded, "{}", run.said);
        Ok((self.sh.read_binary_file("hd44780_rs.ko")?, run.compiled))
    }

    /// Runs `make` with `variables`, and kills rustc when it starts on a crate whose name matches
    /// `pattern`. Checks that the build then prints one line, which blames a lack of memory, and
    /// tries nothing else.
    fn kill_at(&self, pattern: &str, variables: &[&str]) -> Result<Run> {
        self.sh.write_file("kill", pattern)?;
        let run = self.make(variables)?;
        self.sh.remove_path("kill")?;
        let (_, ending) = run.said.split_once("Error 137").expect(&run.said);
        let ours = ending
            .trim()
            .lines()
            .filter(|line| !line.starts_with("make"));
        let ours: Vec<_> = ours.collect();
        assert!(
            !run.succeeded && ours.len() == 1 && ours[0].contains("ran out of memory"),
            "{}",
            run.said
        );
        Ok(run)
    }

    /// Returns the first crate that a build with `variables` would compile now. The compiler is
    /// killed at once, to save time.
    fn first_to_compile(&self, variables: &[&str]) -> Result<String> {
        Ok(self.kill_at(".*", variables)?.compiled.join(" "))
    }
}

fn only_what_has_changed_is_compiled(fixture: &Fixture) -> Result<()> {
    let bench = Workbench::new(&fixture.rig.toolbox)?;

    // An interrupted build continues with the crate at which it was stopped.
    assert_eq!(bench.kill_at("kernel", &[])?.compiled[0], "core");
    assert_eq!(bench.build()?.1, ["kernel", "driver"]);

    // These edits imitate a point release: it has another name, a new option, and changed structs
    // that the Rust code does not use. None of that needs a compile. So only `ffi` is compiled,
    // whose kept file is truncated here.
    let options = "headers/include/generated/rustc_cfg";
    let utsrelease = "headers/include/generated/utsrelease.h";
    bench.edit(utsrelease, r#"s/"$/-next"/"#)?;
    bench.edit(options, "$ a --cfg=CONFIG_BRAND_NEW")?;
    let add_field = |name| format!("s/^struct {name} {{$/& long brand_new;/");
    bench.edit("headers/include/linux/sched.h", &add_field("task_struct"))?;
    bench.edit("headers/include/linux/fs.h", &add_field("super_block"))?;
    bench.run("truncate --size=-1 .crates/steps/rust-ffi.o/*/3")?;
    let (next, compiled) = bench.build()?;
    assert_eq!(compiled, ["ffi"]);
    let release = format!("{}-next\0", bench.kernel.release);
    assert!(String::from_utf8_lossy(&next).contains(&release));

    // If the module does not link, the trimming may be to blame, so the build starts again with the
    // whole crates.
    bench.run("cp headers/Module.symvers all.symvers")?;
    bench.edit("headers/Module.symvers", "/misc_register/d")?;
    let said = bench.kill_at("core", &[])?.said;
    assert!(said.contains("Trying the whole ones"), "{said}");
    bench.run("mv all.symvers headers/Module.symvers")?;

    // Each of the following changes invalidates an earlier step of the build than the change before
    // it.
    bench.edit("linux/rust/kernel/error.rs", "1 i // Moves all lines.")?;
    assert_eq!(bench.first_to_compile(&[])?, "kernel");
    bench.edit("headers/include/linux/device.h", &add_field("device"))?;
    assert_eq!(bench.first_to_compile(&[])?, "bindings");
    bench.edit(options, "/CONFIG_PRINTK\\b/d")?;
    assert_eq!(bench.first_to_compile(&[])?, "compiler_builtins");
    let (changed, compiled) = bench.build()?;
    assert!(changed != next && !compiled.contains(&"core".into()));
    let flag = "CONFIG_RUST_DEBUG_ASSERTIONS=y";
    assert_eq!(bench.first_to_compile(&[flag])?, "core");
    bench.edit("rustc.sh", "$ a # Patched, with the same version.")?;
    assert_eq!(bench.first_to_compile(&[])?, "core");

    bench.run("rm -r .crates; find . -name '*.o' ! -path './headers/*' -delete")?;
    assert!(bench.build()?.0 == changed, "a clean build differs");
    Ok(())
}

/// A script that builds a library in three steps, from a C header, a crate, an option, a variable
/// and a flag. The script builds once through `build-system/self-contained/reuse` and once without,
/// and fails if the results differ. It prints the steps that `reuse` had to run again.
const THREE_STEPS: &str = r#"export CRATES=$PWD/kept; mkdir -p kept/tree
steps() {
    $1 bindgen top.h -o bindings.rs -- -Ifirst -I second -Wp,-MMD,bindings.d
    rustc="$1 rustc --crate-type=rlib -L. $(cat flags) @options"
    $rustc --emit=dep-info=low.d --emit=link=liblow.rlib low.rs
    WORD=$(cat word) $rustc --emit=dep-info=high.d --emit=obj=high.o high.rs
}
export RUSTC_BOOTSTRAP=1
steps "sh build-system/self-contained/reuse $(cat compiler)" >said
mv high.o reused.o; steps env; cmp high.o reused.o
for step in bindings.rs liblow.rlib high.o; do grep -q "KEPT.* $step" said || printf '%s ' $step; done"#;

fn a_step_notices_each_of_its_inputs(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = checkout()?;
    let run = |script: &str| output(fixture.rig.toolbox.cmd(&sh, "sh").args(["-ec", script]));
    let high = r#"extern crate low; include!("bindings.rs");
        #[no_mangle] pub fn all() -> [usize; 3] { [size_of::<pair>(), low::LOW, env!("WORD").len()] }"#;
    for (path, text) in [
        ("top.h", "#include <pair.h>"),
        ("first/other.h", ""),
        ("second/pair.h", "struct pair { int a, b; };"),
        ("low.rs", "pub const LOW: usize = 1 + cfg!(MORE) as usize;"),
        ("high.rs", high),
        ("flags", "-Awarnings\n"),
        ("options", ""),
        ("word", "a"),
        ("compiler", "1"),
    ] {
        sh.write_file(path, text)?;
    }

    let (all, both_crates) = ("bindings.rs liblow.rlib high.o ", "liblow.rlib high.o ");
    let header = "bindings.rs high.o ";
    for (change, wanted) in [
        (":", all),
        ("touch *.rs */*.h", ""),
        ("sed -i s/int/long/ second/pair.h", header),
        ("echo 'struct pair { char a; };' >first/pair.h", header),
        ("sed -i s/1/7/ low.rs", both_crates),
        ("echo --cfg=MORE >options", both_crates),
        ("echo -Copt-level=1 >>flags", both_crates),
        ("echo abc >word", "high.o "),
        ("echo 2 >compiler", all),
        ("truncate --size=-1 kept/steps/high.o/*/2", "high.o "),
        ("sed -i '2,$ d' kept/steps/high.o/*/inputs", "high.o "),
        ("rm kept/steps/bindings.rs/*/2", "bindings.rs "),
    ] {
        assert_eq!(
            run(&format!("{change}; {THREE_STEPS}"))?,
            wanted,
            "{change}"
        );
    }
    assert_eq!(sh.read_dir("kept/steps/high.o")?.len(), 3);

    // A step's result is not kept if one of its input files has changed while the step ran.
    sh.write_file("slow", "bindgen \"$@\"; sleep 0.1; echo >>top.h")?;
    run("CRATES=$PWD/kept sh build-system/self-contained/reuse 1 sh slow top.h -o late.rs -- -Ifirst -Wp,-MMD,late.d")?;
    assert!(sh.path_exists("late.rs") && !sh.path_exists("kept/steps/late.rs"));
    Ok(())
}

fn no_pruned_struct_has_a_wrong_layout(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = checkout()?;
    let header = "struct unseen; struct far { long a; }; struct part { int a[3]; };
        struct task_struct { long unused; int pid; };
        struct device { struct part part; struct far *far; struct task_struct *task; };";
    sh.write_file("top.h", header)?;
    let run = |body: &str| -> Result<String> {
        let main = format!(
            "include!(\"pruned.rs\"); unsafe fn probe(d: &device) -> usize {{ {body} }}
            fn main() {{ unsafe {{ print!(\"{{}}\", probe(&std::mem::zeroed())) }} }}"
        );
        sh.write_file("main.rs", main)?;
        let script = "bindgen top.h --formatter none --no-layout-tests --no-derive-debug -o all.rs
            echo device task_struct unseen >words; echo pid >fields
            awk -f build-system/self-contained/prune-bindings words fields all.rs >pruned.rs
            rustc --edition=2021 -Awarnings main.rs 2>&1 && ./main || :";
        output(fixture.rig.toolbox.cmd(&sh, "sh").args(["-ec", script]))
    };
    assert_eq!(run("size_of_val(d)")?, "32");
    for (body, wanted) in [
        ("d.far.wrapping_add(1) as usize", "too big"),
        ("size_of::<unseen>()", "too big"),
        ("(*d.task).unused as usize", "no field `unused`"),
        ("(*d.task).pid as usize", "`layout_was_pruned'"),
    ] {
        let said = run(body)?;
        assert!(said.contains(wanted), "{body}: {said}");
    }
    Ok(())
}
