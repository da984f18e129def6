//! Checks that programs which were written for a released version still compile: that they can name
//! the same items, write the same struct literals and match on the same variants.
//!
//! The compiler does most of the checking. No check in this file may be changed or removed.

#![allow(clippy::type_complexity)]

/// Checks at compile time that each pattern covers every variant and every field of its type.
macro_rules! whole {
    ($($type:ty: $pattern:pat,)*) => {
        $(const _: fn($type) = |value| match value { $pattern => () };)*
    };
}

/// Checks at compile time that each struct still has the listed public fields. This macro is for
/// structs that also have private fields.
macro_rules! fields {
    ($($type:ty: $($field:ident)*,)*) => {
        $($(const _: fn(&$type) = |value| { let _ = &value.$field; };)*)*
    };
}

/// Checks at compile time that each item still exists, and has the given type.
macro_rules! typed {
    ($($item:path: $type:ty,)*) => {
        $(const _: $type = $item;)*
    };
}

mod core {
    use lcd::{
        backlight::Backlight,
        bus::{Port, Wiring},
        charset::Charset,
        console::{Console, Notice},
        contrast::{self, DutyRange},
        font,
        geometry::{self, Geometry, Layout, Misfit},
        hint::Hint,
        image::{Frame, Image},
        instruction::{Control, Function, Instruction, Width},
        last_words,
        message::{self, TooLong},
        pace::Times,
        panel::Panel,
        planner::{Costs, Shown},
        refresh::{Recovery, Refresh},
        rom::Rom,
        selftest::Trouble,
        unicode,
    };
    use std::fmt;

    // A new variant would break a user's `match`, and a new field a user's struct literal.
    whole! {
        Charset: Charset::Raw | Charset::Utf8 | Charset::Latin1,
        Notice: Notice::Reboot | Notice::Halt | Notice::PowerOff | Notice::Unbind,
        Layout: Layout::Plain | Layout::SplitRow | Layout::TwoControllers,
        Misfit: Misfit::TooWide | Misfit::BufferTooWide | Misfit::CannotSplit | Misfit::NotFourRows,
        Hint: Hint::Utf8 | Hint::Utf16,
        Width: Width::Four | Width::Eight,
        Instruction: Instruction::Clear | Instruction::Home | Instruction::EntryMode |
            Instruction::Control(_) | Instruction::ShiftLeft | Instruction::ShiftRight |
            Instruction::Function(_) | Instruction::CgramAddress(_) | Instruction::DdramAddress(_) |
            Instruction::Data(_),
        Recovery: Recovery::Repaint | Recovery::Resync,
        Rom: Rom::A00 | Rom::A02 | Rom::Cyrillic002A | Rom::Western003A,
        Trouble: Trouble::NoAnswer | Trouble::DeadLine { line: _, high: _ } | Trouble::Garbled |
            Trouble::AlwaysBusy,
        Wiring: Wiring { width: _, read_back: _, times: _ },
        DutyRange: DutyRange { lightest: _, darkest: _ },
        Image: Image { ddram: _, cgram: _, function: _, control: _, shift: _, cursor: _ },
        Frame: Frame { images: _, backlight: _, contrast: _, resets: _ },
        Function: Function { two_lines: _, large_font: _ },
        Control: Control { display: _, cursor: _, blink: _ },
        Times: Times { instruction: _, clear: _ },
        Costs: Costs { short: _, long: _, select: _ },
        TooLong: TooLong,
    }

    fields! {
        Console: backlight,
        Refresh: recovery,
    }

    typed! {
        lcd::MICROSECOND: lcd::Nanos,
        lcd::MILLISECOND: u64,
        Backlight::new: fn(u32, u32) -> Backlight,
        Backlight::level: fn(&Backlight) -> u32,
        Backlight::max: fn(&Backlight) -> u32,
        Backlight::set_level: fn(&mut Backlight, u32, u64),
        Backlight::timeout_ms: fn(&Backlight) -> u32,
        Backlight::set_timeout_ms: fn(&mut Backlight, u32, u64),
        Charset::NAMES: [(Charset, &str); 3],
        Console::new: fn(Geometry, Rom, Charset, Backlight) -> Console,
        Console::greet: fn(&mut Console, &[u8], u64),
        Console::notify: fn(&mut Console, Notice, u64),
        Console::open: fn(&mut Console, u64) -> bool,
        Console::write: fn(&mut Console, &[u8], u64),
        Console::take_hint: fn(&mut Console) -> Option<Hint>,
        Console::commit: fn(&mut Console, u64),
        Console::frame: fn(&mut Console, u64) -> &Frame,
        Console::deadline: fn(&Console) -> Option<u64>,
        Console::read_back: fn(&Console, &mut dyn fmt::Write) -> fmt::Result,
        Console::geometry: fn(&Console) -> &Geometry,
        Console::reset: fn(&mut Console),
        Console::contrast: fn(&Console) -> u8,
        Console::set_contrast: fn(&mut Console, u8),
        Console::charset: fn(&Console) -> Charset,
        Console::set_charset: fn(&mut Console, Charset),
        Console::wrap: fn(&Console) -> bool,
        Console::set_wrap: fn(&mut Console, bool),
        Console::message: fn(&Console) -> &[u8],
        Console::set_message: fn(&mut Console, &[u8], u64) -> Result<(), TooLong>,
        Console::scroll_step_ms: fn(&Console) -> u32,
        Console::set_scroll_step_ms: fn(&mut Console, u32),
        contrast::MAX_CONTRAST: u8,
        DutyRange::FILTERED: DutyRange,
        DutyRange::SCALE: u32,
        DutyRange::duty: fn(DutyRange, u8) -> u32,
        font::glyph: fn(char) -> Option<[u8; 8]>,
        geometry::MAX_COLUMNS: usize,
        geometry::MAX_ROWS: usize,
        geometry::MAX_CONTROLLERS: usize,
        Geometry::new: fn(usize, usize, Option<usize>, Layout) -> Result<Geometry, Misfit>,
        Geometry::columns: fn(&Geometry) -> usize,
        Geometry::rows: fn(&Geometry) -> usize,
        Image::BLANK: Image,
        Frame::darken: fn(&mut Frame),
        Frame::default: fn() -> Frame,
        Instruction::encode: fn(Instruction, Width) -> u8,
        Instruction::is_data: fn(Instruction) -> bool,
        last_words::show: fn(Unplugged, Wiring, &Geometry, &[u8]) -> Result<(), ()>,
        message::MAX_MESSAGE: usize,
        Times::WORST_CASE: Times,
        Panel::new: fn(Unplugged, Wiring, &Geometry) -> Panel<Unplugged>,
        Panel::show: fn(&mut Panel<Unplugged>, &Frame) -> Result<(), ()>,
        Panel::repair: fn(&mut Panel<Unplugged>, &Frame, Recovery) -> Result<bool, ()>,
        Panel::power_down: fn(&mut Panel<Unplugged>) -> Result<(), ()>,
        Panel::repairs: fn(&Panel<Unplugged>) -> u32,
        Panel::take_trouble: fn(&mut Panel<Unplugged>) -> Option<Trouble>,
        Shown::UNKNOWN: Shown,
        Shown::update: fn(&mut Shown, &Image, &Costs, fn(Instruction) -> Result<(), ()>) ->
            Result<(), ()>,
        Recovery::NAMES: [(Recovery, &str); 2],
        Refresh::new: fn(Recovery, u64) -> Refresh,
        Refresh::period_ms: fn(&Refresh) -> u32,
        Refresh::set_period_ms: fn(&mut Refresh, u32),
        Refresh::deadline: fn(&Refresh) -> Option<u64>,
        Refresh::due: fn(&mut Refresh, u64) -> bool,
        Refresh::end_pass: fn(&mut Refresh, u64),
        Rom::named: fn(&[u8]) -> Option<Rom>,
        Rom::code: fn(Rom, char) -> Option<u8>,
        Rom::character: fn(Rom, u8) -> Option<char>,
        Rom::stand_in: fn(Rom, char) -> (char, u8),
        Rom::spell: fn(Rom, char) -> (Option<char>, Option<char>),
        unicode::compose: fn(char, char) -> Option<char>,
    }

    /// A port that implements only the methods that the released traits required. All its I/O
    /// fails.
    struct Unplugged;

    impl Port for Unplugged {
        type Error = ();

        fn select(&mut self, _: bool, _: bool) -> Result<(), ()> {
            Err(())
        }
        fn present(&mut self, _: usize, _: u8) -> Result<(), ()> {
            Err(())
        }
        fn enable(&mut self, _: usize, _: bool) -> Result<(), ()> {
            Err(())
        }
        fn release_data(&mut self) -> Result<(), ()> {
            Err(())
        }
        fn drive_data(&mut self) -> Result<(), ()> {
            Err(())
        }
        fn sample(&mut self) -> Result<u8, ()> {
            Err(())
        }
        fn sample_flag(&mut self) -> Result<bool, ()> {
            Err(())
        }
        fn now(&self) -> u64 {
            0
        }
        fn delay(&mut self, _: u64) {}
        fn wait_until(&mut self, _: u64) {}
    }

    impl lcd::bus::Link for Unplugged {
        type Error = ();

        fn write(&mut self, _: &[u8]) -> Result<(), ()> {
            Err(())
        }
        fn read(&mut self) -> Result<u8, ()> {
            Err(())
        }
        fn longest_write(&self) -> usize {
            2
        }
        fn hz(&self) -> Option<u32> {
            None
        }
        fn now(&self) -> u64 {
            0
        }
        fn tick(&self) -> u64 {
            0
        }
        fn wait_until(&mut self, _: u64) {}
    }

    #[test]
    fn a_released_link_is_still_driven_by_code_that_imports_all_of_bus() {
        use lcd::bus::*;

        let _: Patience = Patience::default();
        let _ = (Unplugged.select(false, false), Unplugged.write(&[0]));
        let geometry = Geometry::new(16, 2, None, Layout::Plain).unwrap();
        let chip = SerialChip::Aip31068;
        let mut bus = Serial::new(Unplugged, chip, Times::WORST_CASE, &geometry, 0);
        assert_eq!(bus.send(0, Instruction::Clear), Err(()));
    }

    #[test]
    fn a_released_port_is_still_driven() {
        let wiring = Wiring {
            width: Width::Four,
            read_back: false,
            times: Times::WORST_CASE,
        };
        let geometry = Geometry::new(16, 2, None, Layout::Plain).unwrap();
        assert_eq!(
            Panel::new(Unplugged, wiring, &geometry).show(&Frame::default()),
            Err(())
        );
    }
}

mod model {
    use panel::*;

    whole! {
        Source: Source::Gpio(_) | Source::Expander { index: _, line: _ },
        V0Circuit: V0Circuit::Filter | V0Circuit::ChargePump,
        Expander: Expander::Pcf8574(_) | Expander::Hc595(_),
        Fault: Fault::ExtraPulse | Fault::LostPulse { skip: _ } | Fault::FlippedBit { skip: _, line:
            _ } | Fault::StrayInstruction(_) | Fault::Ddram { address: _, code: _ } | Fault::Cgram {
            address: _, dots: _ } | Fault::BrownOut | Fault::Unplug | Fault::Replug | Fault::LeftIn
            { eight_bit: _, first_nibble: _ } | Fault::StuckLine { line: _, high: _ } |
            Fault::OpenLine { line: _ } | Fault::StuckBusyFlag | Fault::MendLines,
        Glass: Glass::Single { columns: _, rows: _, fold: _ } | Glass::Split { columns: _ } |
            Glass::Dual { columns: _ },
        Mask: Mask::A00 | Mask::A02 | Mask::Cyrillic002A | Mask::Western003A,
        Chip: Chip::Splc780C | Chip::Splc780D | Chip::Splc780D1,
        Supply: Supply::Volts3 | Supply::Volts5,
        Access: Access::Instruction(_) | Access::WriteData(_) | Access::ReadStatus(_) |
            Access::ReadData(_),
        Rule: Rule::PowerOnWait | Rule::EnableWidth | Rule::EnableCycle | Rule::AddressSetup |
            Rule::AddressHold | Rule::DataSetup | Rule::DataHold | Rule::ReadDelay | Rule::Busy |
            Rule::Contention,
        Line: Line { chip: _, line: _ },
        Wire: Wire { source: _, inverted: _ },
        Harness: Harness { data: _, enable: _, rs: _, rw: _, backlight: _, contrast: _, v0_circuit:
            _, power: _ },
        View: View { glass: _, mask: _, controllers: _ },
        Pins: Pins { power: _, rs: _, rw: _, enable: _, data: _, driven: _, backlight: _, contrast:
            _ },
        Limits: Limits { power_on: _, enable_cycle: _, enable_width: _, address_setup: _,
            address_hold: _, data_setup: _, data_hold: _, read_delay: _ },
        Speed: Speed { instruction: _, clear: _ },
        Spec: Spec { glass: _, mask: _, chip: _, supply: _, speed: _, clear_keeps_address: _ },
        Traced: Traced { time: _, controller: _, access: _ },
        Violation: Violation { rule: _, time: _, measured: _, allowed: _ },
        Message: Message { hz: _, address: _, read: _, bytes: _ },
        Edges: Edges { enable: _, others: _ },
        Lateness: Lateness { rise: _, fall: _ },
    }

    fields! {
        Circuit: now expanders panels,
        Controller: ddram cgram address in_cgram increment shift_on_write display cursor blink,
        Controller: eight_bit two_lines large_font shift,
        Pcf8574: answering,
        Panel: spec violations trace waveform film read_pulses,
    }

    typed! {
        US: Nanos,
        MS: u64,
        V0Circuit::darkness: fn(V0Circuit, f64) -> f64,
        Circuit::default: fn() -> Circuit,
        Circuit::connect: fn(&mut Circuit, Spec, Harness),
        Circuit::harness: fn(&Circuit, usize) -> &Harness,
        Circuit::drive: fn(&mut Circuit, usize, u64, u64),
        Circuit::sense: fn(&mut Circuit, usize, u64) -> u64,
        Controller::cell_height: fn(&Controller) -> usize,
        Controller::custom_glyph: fn(&Controller, u8) -> &[u8],
        Expander::writes: fn(&Expander) -> usize,
        Pcf8574::new: fn(Line, Line, u8) -> Pcf8574,
        Hc595::new: fn(Line, Line, Line) -> Hc595,
        Glass::new: fn(usize, usize) -> Glass,
        Glass::size: fn(Glass) -> (usize, usize),
        Glass::controllers: fn(Glass) -> usize,
        View::codes: fn(&View) -> Vec<Vec<Option<u8>>>,
        View::text: fn(&View, fn(&[u8]) -> char) -> Vec<String>,
        View::cursor: fn(&View) -> Option<(usize, usize)>,
        View::dots: fn(&View, bool) -> Vec<Vec<Vec<u8>>>,
        Mask::named: fn(&str) -> Option<Mask>,
        Mask::character: fn(Mask, u8) -> Option<char>,
        Mask::dots: fn(Mask, u8) -> [u8; 10],
        Pins::IDLE: Pins,
        Panel::new: fn(Spec, Pins) -> Panel,
        Panel::pins: fn(&Panel) -> Pins,
        Panel::set_pins: fn(&mut Panel, u64, Pins),
        Panel::data_line: fn(&mut Panel, u64, u8) -> Option<bool>,
        Panel::inject: fn(&mut Panel, u64, Fault),
        Panel::fault_lurks: fn(&Panel) -> bool,
        Panel::view: fn(&Panel) -> View,
        Panel::backlight_duty: fn(&Panel, u64) -> f64,
        Panel::contrast_duty: fn(&Panel, u64) -> f64,
        Speed::KHZ_190: Speed,
        Speed::KHZ_270: Speed,
        Speed::KHZ_350: Speed,
        Speed::WORST_CASE: Speed,
        Speed::ALL: [Speed; 4],
        Speed::micros: fn(u64, u64) -> Speed,
        Spec::strict: fn(Glass) -> Spec,
        Spec::limits: fn(&Spec) -> Limits,
        Access::is_write: fn(Access) -> bool,
    }
}

mod rig {
    use anyhow::Result;
    use clap::Parser;
    use panel::{Circuit, View};
    use std::{
        fs::File,
        path::{Path, PathBuf},
        process::{ChildStdin, Command},
    };
    use xshell::{Cmd, Shell};
    use xtask::{
        board::{Board, Node},
        cache,
        debian::{Archive, Release},
        export,
        flags::{Driver, Outputs, Package, Run, Target, Test, Verb},
        footprint::{self, Footprint},
        guest::{Guest, Output, Stamp},
        kernel::{self, Kernel},
        modules::{self, InTree, Module},
        package,
        rig::{Boot, Clock, Rig},
        sketch,
        toolbox::{self, Toolbox},
        userland::{self, GuestFile},
        view::live::Ending,
    };

    whole! {
        Verb: Verb::Run(Run { .. }) | Verb::Test(Test { .. }) | Verb::Bench | Verb::Package(Package
            { .. }) | Verb::Lint | Verb::Codegen { check: _ } | Verb::Fuzz { seconds: _ },
        Driver: Driver::Rust | Driver::Mainline,
        Clock: Clock::Exact | Clock::SlowCpu | Clock::Real,
        Ending: Ending::Status(_) | Ending::Signal(_) | Ending::OutOfTime | Ending::Shutdown(_),
        Node: Node { name: _, properties: _, children: _ },
        Release: Release { abi: _, version: _ },
        Target: Target { kernel: _, kdir: _, driver: _, cpus: _ },
        Run: Run { command: _, board: _, dts: _, timeout: _, outputs: _, target: _ },
        Outputs: Outputs { png: _, vcd: _, trace: _ },
        Test: Test { filters: _, list: _, streams: _, seed: _, ktap: _, junit: _, target: _ },
        Package: Package { kernel: _, out: _ },
        Footprint: Footprint { driver: _, total: _ },
        Output: Output { stdout: _, stderr: _, status: _ },
        Stamp: Stamp { time: _, instructions: _, irqs_off: _ },
        Boot: Boot { board: _, driver: _, cpus: _, clock: _, parameters: _, files: _, timeout: _ },
    }

    fields! {
        Board: path,
        Guest: circuit output console marks changes lenient deadline driver,
        Kernel: image tree source release,
        InTree: compatible,
        Rig: toolbox kernel,
    }

    typed! {
        xtask::project_root: fn() -> &'static Path,
        xtask::build_dir: fn() -> PathBuf,
        xtask::printf: fn(Vec<u8>) -> String,
        xtask::quote: fn(&str) -> String,
        Board::named: fn(&str) -> Result<Board>,
        Board::names: fn() -> Result<Vec<String>>,
        Board::open: fn(&Path) -> Result<Board>,
        Board::and: fn(Board, &str) -> Board,
        Board::with: fn(Board, &str) -> Board,
        Board::compile: fn(&Board, &Toolbox, &Path) -> Result<Vec<u8>>,
        Board::mount: fn(&Board, &Toolbox, &Path, &mut Node) -> Result<Circuit>,
        Node::new: fn(&str, &str) -> Node,
        Node::with: fn(Node, &str, &[u32]) -> Node,
        Node::with_text: fn(Node, &str, &str) -> Node,
        Node::set: fn(&mut Node, &str, &[u32]),
        Node::parse: fn(&[u8]) -> Result<Node>,
        Node::to_blob: fn(&Node) -> Result<Vec<u8>>,
        Node::has: fn(&Node, &str) -> bool,
        Node::cells: fn(&Node, &str) -> Vec<u32>,
        Node::cell: fn(&Node, &str) -> Option<u32>,
        Node::texts: fn(&Node, &str) -> Vec<String>,
        Node::is: fn(&Node, &str) -> bool,
        Node::is_enabled: fn(&Node) -> bool,
        Node::walk: fn(&Node) -> Vec<&Node>,
        Node::at_path: for<'a> fn(&'a mut Node, &str) -> Option<&'a mut Node>,
        cache::root: fn() -> Result<PathBuf>,
        cache::entry: fn(&str, &[&str], &str, fn(&Path) -> Result<()>) -> Result<PathBuf>,
        cache::digest: fn(&[&str]) -> String,
        cache::lock: fn(&Path) -> Result<File>,
        Release::series: fn(&Release) -> String,
        Archive::open: fn(&'static Toolbox, &Path) -> Result<Archive<'static>>,
        Archive::kernel: fn(&Archive<'static>, &str) -> Result<Release>,
        Archive::unpack: fn(&Archive<'static>, &[String], &Path) -> Result<()>,
        export::write: fn(&Circuit, &Outputs) -> Result<()>,
        export::vcd: fn(&Circuit) -> Result<Vec<u8>>,
        Target::default: fn() -> Target,
        Test::is_whole: fn(&Test) -> bool,
        footprint::of_probe: fn(&mut Guest) -> Result<Footprint>,
        footprint::of_writing: fn(&mut Guest, &str, &str) -> Result<usize>,
        Guest::take_keyboard: fn(&mut Guest) -> Option<ChildStdin>,
        Guest::load_providers: fn(&mut Guest) -> Result<()>,
        Guest::insmod_driver: fn(&Guest) -> String,
        Guest::load_driver: fn(&mut Guest) -> Result<()>,
        Guest::sh: fn(&mut Guest, &str) -> Result<String>,
        Guest::refused: fn(&mut Guest, &str) -> Result<String>,
        Guest::start: fn(&mut Guest, &str) -> Result<()>,
        Guest::finish: fn(&mut Guest) -> Result<u8>,
        Guest::check_bus: fn(&mut Guest) -> Result<()>,
        Guest::until: fn(&mut Guest, fn(&mut Guest) -> bool) -> Result<()>,
        Guest::is_idle: fn(&Guest) -> bool,
        Guest::has_ended: fn(&Guest) -> bool,
        Guest::kernel_log: fn(&mut Guest) -> String,
        Guest::check_kernel: fn(&mut Guest) -> Result<()>,
        kernel::DEFAULT_SERIES: &str,
        Kernel::named: fn(&Toolbox, &str) -> Result<Kernel>,
        Kernel::minimal: fn(&Toolbox) -> Result<Kernel>,
        Kernel::at: fn(&Toolbox, &Path) -> Result<Kernel>,
        Kernel::option: for<'a> fn(&'a Kernel, &str) -> Option<&'a str>,
        Kernel::make: for<'a> fn(&Kernel, &'a Shell, &Path) -> Cmd<'a>,
        InTree::name: fn(&InTree) -> &'static str,
        modules::PROVIDERS: [InTree; 10],
        modules::MAINLINE: [InTree; 3],
        modules::driver: fn(&Toolbox, &Kernel) -> Result<Module>,
        modules::lint_driver: fn(&Kernel) -> Result<()>,
        modules::support: fn(&Toolbox, &Kernel) -> Result<Vec<Module>>,
        package::VERSION: &str,
        package::sources: fn() -> Result<Vec<(PathBuf, Vec<u8>)>>,
        package::build: fn(&Package) -> Result<[PathBuf; 2]>,
        Rig::prepare: fn(&Target) -> Result<Rig>,
        Rig::with_helpers: fn(Rig) -> Result<Rig>,
        Rig::file: for<'a> fn(&'a Rig, &str) -> Option<&'a [u8]>,
        Rig::plan: fn(&Rig, Board) -> Boot,
        Rig::boot: fn(&Rig, &Boot) -> Result<Guest>,
        sketch::rows: fn(&View) -> Vec<String>,
        sketch::framed: fn(&[String], usize) -> Vec<String>,
        sketch::circuit: fn(&Circuit) -> Vec<String>,
        toolbox::SUITE: &str,
        toolbox::output: fn(Cmd<'_>) -> Result<String>,
        Toolbox::get: fn() -> Result<Toolbox>,
        Toolbox::root: fn(&Toolbox) -> &Path,
        Toolbox::sharing: fn(&Toolbox, &Path) -> Toolbox,
        Toolbox::fork: fn(&Toolbox, &Path) -> Result<Toolbox>,
        Toolbox::cmd: for<'a> fn(&Toolbox, &'a Shell, &str) -> Cmd<'a>,
        Toolbox::confined: fn(&Toolbox, &str, &Path, &Path) -> Command,
        userland::base: fn(&Toolbox) -> Result<Vec<GuestFile>>,
        userland::helpers: fn(&Toolbox) -> Result<Vec<GuestFile>>,
    }

    #[test]
    fn the_released_command_line_parses() {
        let parsed = Verb::parse_from(["xtask", "fuzz", "--seconds", "7"]);
        assert!(matches!(parsed, Verb::Fuzz { seconds: 7 }));
    }
}

/// Checks the rig's names that were released after version 0.1.0, and have since been changed.
mod renamed_in_the_rig {
    use anyhow::Result;
    use panel::{Circuit, View};
    use std::path::{Path, PathBuf};
    use xtask::{
        machine::{
            luggage::{self, Luggage},
            rig::Rig,
        },
        side_by_side,
        supply::tarball::Tarball,
        text,
        verbs::flags::TestFlags,
        view::{live, sketch},
    };

    typed! {
        live::is_watched: fn() -> bool,
        luggage::FOLDER: &str,
        Luggage::copies: fn(&[PathBuf]) -> Result<Luggage>,
        Rig::with_luggage: fn(Rig, Luggage) -> Rig,
        side_by_side: fn(&[u8], fn(&u8) -> Result<u16>) -> Result<Vec<u16>>,
        sketch::circuit: fn(&Circuit) -> Vec<String>,
        sketch::framed: fn(&[String], usize) -> Vec<String>,
        sketch::rows: fn(&View) -> Vec<String>,
        sketch::side_by_side: fn(&[String], &[String], usize) -> String,
        Tarball::users: fn() -> Result<Vec<(String, PathBuf)>>,
        TestFlags::is_whole: fn(&TestFlags) -> bool,
        text::name: fn(&Path) -> String,
    }
}
