//! Chooses among channels with similar names those that belong together, and refuses to guess
//! between equals.

use super::{
    candidate::{Candidate, Distance},
    name::Affixes,
};
use crate::pin::Pin;
use anyhow::{anyhow, Error, Result};
use std::fmt;

/// How many partial choices are pursued, and how many candidates are tried for the next pin of
/// each. This bounds the work for a design that has thousands of signals called `data`.
const MOST_PURSUED: usize = 64;

/// A candidate for each of some pins. It has none for a pin whose channel is taken to be missing.
type Choice<'c, 'a> = Vec<Option<&'c Candidate<'a>>>;

/// How bad a choice of channels is. The fields count in their order.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    missing: usize,
    /// The sum of the distances between each two names.
    distance: usize,
    foreign_names: usize,
    depth_of_scopes: usize,
    kind_words: usize,
    default_names: usize,
}

impl Cost {
    fn of(choice: &[Option<&Candidate>]) -> Self {
        let mut cost = Self::default();
        for (index, candidate) in choice.iter().enumerate() {
            let Some(candidate) = candidate else {
                cost.missing += 1;
                continue;
            };
            let earlier = choice[..index].iter().flatten();
            let distances = earlier.filter_map(|earlier| candidate.distance(earlier));
            cost.distance += distances.map(|distance| distance as usize).sum::<usize>();
            cost.foreign_names += usize::from(candidate.is(Affixes::is_foreign));
            cost.depth_of_scopes += candidate.named.channel.depth();
            cost.kind_words += candidate.kind_words();
            cost.default_names += usize::from(candidate.named.name.is_default());
        }
        cost
    }
}

/// Chooses one candidate from each list of `rivals`, or none where there is no credible one. Adds a
/// line to `notes` for each choice that the user may want to overrule.
pub(super) fn together<'a>(
    rivals: &[Vec<Candidate<'a>>],
    notes: &mut Vec<String>,
) -> Result<Vec<Candidate<'a>>> {
    let mut choices = vec![Choice::new()];
    for candidates in rivals {
        choices.truncate(MOST_PURSUED);
        let extended = choices.iter().flat_map(|it| extend(it, candidates));
        choices = extended.collect();
        choices.sort_by_cached_key(|choice| Cost::of(choice));
    }
    choices.retain(|choice| is_credible(choice));
    let Some(best) = choices.first() else {
        return Ok(Vec::new());
    };

    let cost = Cost::of(best);
    let equals = choices.iter().take_while(|other| Cost::of(other) == cost);
    for pair in equals.flat_map(|other| best.iter().zip(other)) {
        match pair {
            (Some(one), Some(other)) if !one.has_signals_of(other) => return Err(tie(one, other)),
            _ => (),
        }
    }
    let chosen: Vec<_> = best.iter().flatten().map(|&it| it.clone()).collect();
    for (one, candidates) in best.iter().zip(rivals) {
        if let Some(one) = one {
            check_rivals(one, candidates, &chosen, notes)?;
        }
    }
    Ok(chosen)
}

/// Returns `choice` with each of the most promising `candidates` added, and with none of them.
fn extend<'c, 'a>(choice: &Choice<'c, 'a>, candidates: &'c [Candidate<'a>]) -> Vec<Choice<'c, 'a>> {
    let with = |candidate| [&choice[..], &[candidate]].concat();
    let mut choices: Vec<_> = candidates.iter().map(Some).map(with).collect();
    choices.sort_by_cached_key(|choice| Cost::of(choice));
    choices.truncate(MOST_PURSUED);
    choices.push(with(None));
    choices
}

/// Returns whether each name like `disp_en` or `clk_en` has another of the same device beside it.
fn is_credible(choice: &[Option<&Candidate>]) -> bool {
    let chosen = || choice.iter().flatten();
    chosen().all(|one| {
        let is_related = |other: &&&Candidate| {
            let distance = one.distance(other);
            other.pin != one.pin && distance.is_some_and(|it| it < Distance::SameScope)
        };
        one.is_assigned || !one.is(Affixes::is_foreign) || chosen().any(|it| is_related(&it))
    })
}

/// Notes if another of the `candidates` might have been meant instead of `one`, which is among the
/// `chosen`. Fails if that is just as likely.
fn check_rivals(
    one: &Candidate,
    candidates: &[Candidate],
    chosen: &[Candidate],
    notes: &mut Vec<String>,
) -> Result<()> {
    // Simulators list a signal again in each scope that it passes through, under that port's name.
    let rivals = candidates.iter().filter(|other| {
        let is_credible = !other.is(Affixes::is_foreign) || other.pin == chosen[0].pin;
        is_credible
            && other.named.channel.name != one.named.channel.name
            && one.distance(other) != Some(Distance::SameDeviceElsewhere)
            && !other.has_signals_of(one)
    });
    // That `rs` and `data` both name no device says no more than that `lcd_d` names the display,
    // unless the user has chosen a name without a device.
    let is_bare = |it: &Candidate| it.is(Affixes::names_no_device);
    let is_open = is_bare(one) && !chosen.iter().any(|it| it.is_assigned && is_bare(it));
    let is_as_likely = |other: &&Candidate| {
        other.is(Affixes::names_the_lcd) && one.distance(other) == Some(Distance::SameScope)
    };
    if let Some(other) = rivals.clone().find(is_as_likely).filter(|_| is_open) {
        return Err(tie(one, other));
    }
    if let Some(other) = rivals.min_by_key(|other| one.distance(other)) {
        let (pin, one, other) = (one.pin, quoted(one), quoted(other));
        notes.push(format!(
            "{pin} is taken to be {one}, and not {other}; --pin chooses another channel"
        ));
    }
    Ok(())
}

/// Chooses among the `candidates` for one pin the one that goes best with those already `chosen`.
/// Adds a line to `notes` if the best does not go with them well.
pub(super) fn beside<'a>(
    chosen: &[Candidate<'a>],
    candidates: Vec<Candidate<'a>>,
    notes: &mut Vec<String>,
) -> Result<Option<Candidate<'a>>> {
    let distance = |one: &Candidate| chosen.iter().filter_map(|it| one.distance(it)).min();
    let is_credible = |one: &Candidate| match distance(one) {
        Some(Distance::Alike) => true,
        Some(Distance::SameDevice | Distance::SameDeviceElsewhere) => {
            one.kind_words() == 0 || !one.is(Affixes::names_no_device)
        }
        _ => one.kind_words() == 0 && !one.is(Affixes::is_foreign),
    };
    let cost = |one: &Candidate| {
        let rank = one.named.name.as_pin(one.pin).map(|(rank, _)| rank);
        let depth = one.named.channel.depth();
        (distance(one), one.kind_words(), rank, depth)
    };
    let mut candidates: Vec<_> = candidates.into_iter().filter(is_credible).collect();
    candidates.sort_by_cached_key(cost);
    let Some(best) = candidates.first() else {
        return Ok(None);
    };
    let mut equals = candidates.iter().take_while(|it| cost(it) == cost(best));
    if let Some(other) = equals.find(|other| !other.has_signals_of(best)) {
        return Err(tie(best, other));
    }

    if distance(best) >= Some(Distance::SameScope) && best.pin.data_line().is_none() {
        let (pin, name) = (best.pin, quoted(best));
        // An analyser's few channels are all there for the display. A simulated design, which has
        // vectors, has signals of many other things.
        let is_design = chosen.iter().any(|it| it.named.name.is_vector_bit());
        if is_design && best.is(Affixes::names_no_device) {
            notes.push(format!(
                "{name} is not taken for {pin}, since its name is unlike the others; --pin takes it"
            ));
            return Ok(None);
        }
        notes.push(format!("{pin} is taken to be {name}"));
    }
    Ok(Some(best.clone()))
}

/// The error that a pin may be on either of two channels.
#[derive(Debug)]
pub(crate) struct Tie {
    pin: Pin,
    quoted_names: [String; 2],
}

impl fmt::Display for Tie {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (pin, [one, other]) = (self.pin, &self.quoted_names);
        let flag = pin.to_string().to_lowercase();
        write!(
            f,
            "{pin} could be {one} or {other}: choose with --pin {flag}=CHANNEL"
        )
    }
}

/// Returns the [`Tie`] between `one` candidate and the `other`.
pub(super) fn tie(one: &Candidate, other: &Candidate) -> Error {
    anyhow!(Tie {
        pin: one.pin,
        quoted_names: [one, other].map(quoted),
    })
}

/// Returns the full name of a candidate's channel, for a message.
pub(super) fn quoted(candidate: &Candidate) -> String {
    format!("{:?}", candidate.named.channel.full_name())
}
