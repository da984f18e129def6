//! Finds the channel of a capture that has recorded each of the display's pins.

mod candidate;
mod choice;
mod name;

pub(crate) use choice::Tie;

use crate::{
    file::{Channel, Connection},
    pin::{list, Assignment, Pin},
};
use anyhow::{bail, ensure, Result};
use candidate::{Candidate, Named, NumberedLines};
use name::Name;
use std::collections::BTreeSet;

/// The most names that an error message lists. Only a simulated design has more.
const MOST_NAMES_LISTED: usize = 200;

/// The most characters of a channel's name that an error message shows.
const LONGEST_NAME_SHOWN: usize = 40;

/// The channels that were found for some pins.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) connections: Vec<Connection>,
    /// Lines for the user on the choices that may be wrong.
    pub(crate) notes: Vec<String>,
}

impl Found {
    /// Adds those of `connections` whose pins and signals are not connected yet.
    fn add(&mut self, connections: &[Connection]) {
        for new in connections {
            if !self.has(new.pin) && !self.uses(new.signal) {
                self.connections.push(*new);
            }
        }
    }

    fn has(&self, pin: Pin) -> bool {
        self.connections.iter().any(|to| to.pin == pin)
    }

    fn uses(&self, signal: usize) -> bool {
        self.connections.iter().any(|to| to.signal == signal)
    }
}

/// Looks up the channel of a pin: by the user's `--pin` assignments, or else by the channel's name.
pub(crate) struct ChannelFinder<'a> {
    channels: Vec<Named<'a>>,
    /// The pins that the user has assigned with `--pin`, each with its index in `channels`.
    assigned: Vec<(Pin, usize)>,
}

impl<'a> ChannelFinder<'a> {
    /// Resolves the user's `assignments` against `channels`. Fails if one names no channel or an
    /// ambiguous one, or if a pin or a channel is used twice.
    pub(crate) fn new<'b>(
        channels: &'a [Channel],
        assignments: impl IntoIterator<Item = &'b Assignment>,
    ) -> Result<Self> {
        let named = |channel: &'a Channel| Named {
            channel,
            name: Name::new(&channel.name),
        };
        let mut finder = Self {
            channels: channels.iter().map(named).collect(),
            assigned: Vec::new(),
        };
        for &Assignment { pin, ref channel } in assignments {
            let index = finder.look_up(pin, channel)?;
            for earlier in finder.assigned() {
                ensure!(earlier.pin != pin, "--pin: {pin} is given twice");
                ensure!(
                    earlier.signal != channels[index].signal,
                    "--pin: {channel:?} cannot be both {} and {pin}",
                    earlier.pin
                );
            }
            finder.assigned.push((pin, index));
        }
        Ok(finder)
    }

    /// Returns the index of the channel that the user means by `wanted`, for `pin`. A name in the
    /// same case is preferred, and then the outermost VCD scope. `data4` also means `data[4]`.
    fn look_up(&self, pin: Pin, wanted: &str) -> Result<usize> {
        let plain = |name: &str| name.replace(['[', ']'], "");
        let plain_wanted = plain(wanted);
        let rank = |(index, Named { channel, .. }): (usize, &Named)| {
            let names = [channel.name.clone(), channel.full_name()];
            let is_alike = |name: &String| plain(name).eq_ignore_ascii_case(&plain_wanted);
            let is_inexact = names.iter().all(|name| name != wanted);
            let differs_in_case = names.iter().all(|name| plain(name) != plain_wanted);
            let rank = (differs_in_case, channel.depth(), is_inexact);
            names.iter().any(is_alike).then_some((rank, index))
        };
        let ranked: Vec<_> = self.channels.iter().enumerate().filter_map(rank).collect();
        let Some(&(top, best)) = ranked.iter().min() else {
            let channels = self.describe_channels();
            bail!("--pin: {pin} cannot be {wanted:?}: {channels}");
        };
        let candidate = |index: usize| Candidate::new(pin, &self.channels[index], true);
        let equals = ranked.iter().filter(|(rank, _)| *rank == top);
        let mut equals = equals.map(|&(_, index)| candidate(index));
        match equals.find(|other| !other.has_signals_of(&candidate(best))) {
            Some(other) => Err(choice::tie(&candidate(best), &other)),
            None => Ok(best),
        }
    }

    /// Returns the connections that the user has chosen.
    pub(crate) fn assigned(&self) -> Vec<Connection> {
        let connect = |&(pin, index): &(Pin, usize)| Connection {
            pin,
            signal: self.channels[index].channel.signal,
        };
        self.assigned.iter().map(connect).collect()
    }

    /// Finds the channels of SDA and SCL, as far as they have one.
    pub(crate) fn i2c(&self) -> Result<Found> {
        let mut found = self.only_assigned();
        let rivals = Pin::I2C.map(|pin| self.candidates(pin, &found));
        for chosen in choice::together(&rivals, &mut found.notes)? {
            found.add(&chosen.connections);
        }
        Ok(found)
    }

    /// Finds the channels of the display's own pins, as far as they have one. RS, E and the data
    /// bus are chosen together, and then each other pin to go with them.
    pub(crate) fn parallel(&self) -> Result<Found> {
        let mut found = self.only_assigned();
        let [rs, enable] = [Pin::Rs, Pin::E].map(|pin| self.candidates(pin, &found));
        let chosen = choice::together(&[rs, enable, self.buses(&found)], &mut found.notes)?;
        for one in &chosen {
            found.add(&one.connections);
            if counts_from_zero(one) && !one.is_assigned {
                let name = choice::quoted(one);
                let note = format!("D4 to D7 are taken to be the four lines from {name} on");
                found.notes.push(note);
            }
        }
        for pin in Pin::of_the_display() {
            if !found.has(pin) && ![Pin::Rs, Pin::E].contains(&pin) {
                let mut candidates = self.candidates(pin, &found);
                // The low half of some other vector would make a bus of four lines one of eight.
                let is_low_data = Pin::LOW_DATA.contains(&pin);
                candidates.retain(|it| !(is_low_data && it.named.name.is_vector_bit()));
                if let Some(best) = choice::beside(&chosen, candidates, &mut found.notes)? {
                    found.add(&best.connections);
                }
            }
        }
        Ok(found)
    }

    fn only_assigned(&self) -> Found {
        Found {
            connections: self.assigned(),
            notes: Vec::new(),
        }
    }

    /// Returns the channel that the user has assigned to `pin`, if any.
    fn assigned_to(&self, pin: Pin) -> Option<Candidate<'_>> {
        let &(_, index) = self.assigned.iter().find(|it| it.0 == pin)?;
        Some(Candidate::new(pin, &self.channels[index], true))
    }

    /// Returns the channel that the user has assigned to `pin`, or else all that are named after it
    /// and not in use.
    fn candidates(&self, pin: Pin, found: &Found) -> Vec<Candidate<'_>> {
        if let Some(assigned) = self.assigned_to(pin) {
            return vec![assigned];
        }
        let channels = self.channels.iter();
        let free = channels.filter(|named| !found.uses(named.channel.signal));
        let candidates = free.map(|named| Candidate::new(pin, named, false));
        candidates.filter(|it| it.affixes.is_some()).collect()
    }

    /// Returns the candidates for the data bus. If the user has assigned a data line, that is the
    /// only one.
    fn buses(&self, found: &Found) -> Vec<Candidate<'_>> {
        let sets = NumberedLines::among(&self.channels);
        let mut pins = Pin::LOW_DATA.into_iter().chain(Pin::HIGH_DATA);
        if let Some(assigned) = pins.find_map(|pin| self.assigned_to(pin)) {
            let bus = sets.iter().find_map(|set| set.following(&assigned));
            return vec![bus.unwrap_or(assigned)];
        }
        let mut buses: Vec<_> = sets.iter().filter_map(NumberedLines::as_bus).collect();
        let is_taken = |to: &Connection| Pin::HIGH_DATA.contains(&to.pin) && found.uses(to.signal);
        buses.retain(|bus| !bus.connections.iter().any(is_taken));
        // Beside another bus, PulseView's D0 to D3 are channels that were left unused.
        if buses
            .iter()
            .any(|bus| !bus.is(name::Affixes::is_foreign) && !is_leftover(bus))
        {
            buses.retain(|bus| !is_leftover(bus));
        }
        buses
    }

    /// Fails unless each of the `needed` pins is among the `connections`.
    pub(crate) fn require(&self, needed: &[Pin], connections: &[Connection]) -> Result<()> {
        let is_missing = |pin: &&Pin| connections.iter().all(|to| to.pin != **pin);
        let missing: Vec<_> = needed.iter().filter(is_missing).collect();
        let Some(first) = missing.first() else {
            return Ok(());
        };
        let example = first.to_string().to_lowercase();
        bail!(
            "no channel for {}: name it with --pin {example}=CHANNEL; {}",
            list(&missing),
            self.describe_channels()
        )
    }

    /// Returns the part of an error message that lists the capture's channels. Each name stands
    /// once, and a vector has one entry for all its bits.
    fn describe_channels(&self) -> String {
        let shortened = |name: &str| String::from_iter(name.chars().take(LONGEST_NAME_SHOWN));
        let vector = |named: &Named<'a>| name::vector_bit(&named.channel.name);
        let is_next_bit = |one: &Named<'a>, next: &Named<'a>| {
            let bits = vector(one).zip(vector(next));
            bits.is_some_and(|(one, next)| one.0 == next.0 && one.1.abs_diff(next.1) == 1)
                && one.channel.scope == next.channel.scope
        };
        let describe = |run: &[Named<'a>]| match (vector(&run[0]), run[1..].last().and_then(vector))
        {
            (Some((name, first)), Some((_, last))) => {
                format!("{}[{last}:{first}]", shortened(name))
            }
            _ => shortened(&run[0].channel.name),
        };
        let mut seen = BTreeSet::new();
        let names = self.channels.chunk_by(is_next_bit).map(describe);
        let names: Vec<_> = names.filter(|name| seen.insert(name.clone())).collect();
        let listed = list(names.iter().take(MOST_NAMES_LISTED));
        match names.len() {
            0 => "there are no channels".to_owned(),
            1..=MOST_NAMES_LISTED => format!("the channels are {listed}"),
            all => format!(
                "the channels are {listed} and {} more",
                all - MOST_NAMES_LISTED
            ),
        }
    }
}

/// Returns whether `candidate` is a data bus whose D4 has the number 0.
fn counts_from_zero(candidate: &Candidate) -> bool {
    candidate.pin == Pin::D4 && candidate.named.name.as_pin(Pin::D0).is_some()
}

/// Returns whether `bus` consists of the channels that PulseView calls D0 to D3.
fn is_leftover(bus: &Candidate) -> bool {
    counts_from_zero(bus) && bus.named.name.is_default()
}
