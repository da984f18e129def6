//! Injects seeded faults, and checks that each is repaired within one refresh period.
//!
//! The display must be a 20x4 whose recovery is `resync`.

use super::Subject;
use fastrand::Rng;
use panel::{Fault, Nanos, View, MS};

/// The driver's default refresh period.
pub const PERIOD_MS: u32 = 10_000;
const PERIOD: Nanos = PERIOD_MS as Nanos * MS;

/// The duration of a controller's internal reset, during which it takes no instruction.
const RESET: Nanos = 10 * MS;

/// Returns the bytes that draw a random screen. The screen has text, glyphs from the user and from
/// the driver's font, cursor modes and a display shift.
fn scene(rng: &mut Rng) -> Vec<u8> {
    let mut text = String::from("\x0c\x1b%G");
    for slot in 0..4 {
        text += &format!("\x1b[LG{slot}{:016x};", rng.u64(..) & 0x1f1f_1f1f_1f1f_1f1f);
    }
    let letters: Vec<char> = "abcXYZ019 :\0\x01\x02\x03éłЖ".chars().collect();
    text += "éłЖ\0\x01\x02\x03\n";
    for _ in 0..3 {
        text.extend((0..20).map(|_| letters[rng.usize(..letters.len())]));
        text += "\n";
    }
    text += &format!("\x1b[Lx{}y{};", rng.u8(..20), rng.u8(..4));
    for modes in [['C', 'c'], ['B', 'b']] {
        text += &format!("\x1b[L{}", modes[rng.usize(..2)]);
    }
    text += &["\x1b[LL", "\x1b[LR"][rng.usize(..2)].repeat(rng.usize(..4));
    text.into_bytes()
}

/// Returns a fault with random details. `kind`, modulo 8, chooses the kind of fault.
fn fault(rng: &mut Rng, kind: usize) -> Fault {
    match kind % 8 {
        0 => Fault::ExtraPulse,
        1 => Fault::LostPulse {
            skip: rng.usize(..100),
        },
        2 => Fault::FlippedBit {
            skip: rng.usize(..100),
            line: rng.u8(4..8),
        },
        // Each class of instruction is as likely as any other.
        3 => Fault::StrayInstruction((rng.u8(..) | 0x80) >> rng.u8(..8)),
        4 => Fault::Ddram {
            address: rng.u8(..40) + 0x40 * rng.u8(..2),
            code: rng.u8(0x80..),
        },
        5 => Fault::Cgram {
            address: rng.u8(..56),
            dots: rng.u8(..),
        },
        6 => Fault::BrownOut,
        _ => Fault::Unplug,
    }
}

/// Returns the parts of `view` that a repair must restore: all that can be seen, and the modes that
/// decide what the next instruction does.
fn essence(view: &View) -> impl PartialEq + std::fmt::Debug + use<> {
    let modes = view.controllers.first().map(|c| {
        let function = [c.eight_bit, c.two_lines, c.large_font];
        (
            function,
            [c.display, c.cursor, c.blink, c.increment, c.shift_on_write],
            c.shift % 40,
        )
    });
    (modes, view.cursor(), view.codes(), view.dots(false))
}

/// Injects `count` random faults from `seed` into `subject`, one at a time, and checks that each is
/// repaired in time. Returns how many of them did visible damage.
pub fn run(subject: &mut impl Subject, seed: u64, count: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let mut visible = 0;

    for round in 0..count {
        let (wanted, other, fault) = (scene(&mut rng), scene(&mut rng), fault(&mut rng, round));
        let context = format!("seed {seed}, round {round}, {fault:?}");
        subject.write(&wanted);
        let healthy = essence(&subject.panel().view());
        subject.set_refresh_ms(PERIOD_MS);
        subject.sleep(rng.u64(MS..PERIOD));

        subject.set_lenient(true);
        let mut struck = subject.now();
        subject.panel().inject(struck, fault);
        // A lost pulse or a flipped bit happens only in a later transfer, so it needs writes.
        if subject.panel().fault_lurks() || rng.bool() {
            let lurked = subject.panel().fault_lurks();
            subject.write(&other);
            subject.write(&wanted);
            assert!(!subject.panel().fault_lurks(), "{context}");
            struck = if lurked { subject.now() } else { struck };
        }
        if fault == Fault::Unplug {
            subject.sleep(rng.u64(MS..2 * PERIOD));
            struck = subject.now();
            subject.panel().inject(struck, Fault::Replug);
        }
        let deadline =
            struck + PERIOD + RESET * Nanos::from(matches!(fault, Fault::BrownOut | Fault::Unplug));

        let damaged = essence(&subject.panel().view()) != healthy;
        let first = subject.panel().trace.len();
        subject.panel().film = Some(Vec::new());
        // The repair is switched off just before the deadline, so that no later pass begins. A pass
        // that is under way still finishes.
        subject.sleep(deadline - subject.now() - 5 * MS);
        subject.set_refresh_ms(0);
        subject.sleep(PERIOD);
        subject.set_lenient(false);

        let panel = subject.panel();
        assert_eq!(essence(&panel.view()), healthy, "{context}");
        let film = panel.film.take().unwrap();
        let writes = panel.trace[first..]
            .iter()
            .filter(|traced| traced.access.is_write());
        let mended = writes.zip(film).find(|(_, view)| essence(view) == healthy);
        let mended = mended.map(|(traced, _)| traced.time);
        assert!(!damaged || mended.unwrap() <= deadline, "{context}: late");
        visible += usize::from(damaged);

        // New writes must also work after the repair, which shows that the nibble phase is right.
        subject.write(&other);
        subject.write(&wanted);
        assert_eq!(
            essence(&subject.panel().view()),
            healthy,
            "{context}: afterwards"
        );
    }
    visible
}
