//! Finds the channel of a logic analyser's capture that has recorded each of the display's pins.

use crate::{
    file::{Channel, Connection},
    pin::{list, Assignment, Pin},
};
use anyhow::{bail, ensure, Result};

/// The most channels that an error message lists.
const MOST_CHANNELS_LISTED: usize = 16;

/// The most characters of a channel's name that an error message shows.
const LONGEST_NAME_SHOWN: usize = 40;

/// Looks up the channel of a pin: by the user's `--pin` assignments, or else by the channel's name.
pub(crate) struct ChannelFinder<'a> {
    channels: &'a [Channel],
    /// The connections that the user has chosen with `--pin`.
    assigned: Vec<Connection>,
}

impl<'a> ChannelFinder<'a> {
    /// Resolves the user's `assignments` against `channels`. Fails if one names no channel or an
    /// ambiguous one, or if a pin or a channel is used twice.
    pub(crate) fn new<'b>(
        channels: &'a [Channel],
        assignments: impl IntoIterator<Item = &'b Assignment>,
    ) -> Result<Self> {
        let mut finder = Self {
            channels,
            assigned: Vec::new(),
        };
        for &Assignment { pin, ref channel } in assignments {
            let rank = |candidate: &Channel| {
                // A name in the same case is preferred to one that differs in case.
                let names = [candidate.name.clone(), full_name(candidate)];
                let is_alike = names.iter().any(|name| name.eq_ignore_ascii_case(channel));
                is_alike.then(|| usize::from(!names.contains(channel)))
            };
            let Some(signal) = finder.best(pin, rank)? else {
                bail!(
                    "--pin: {pin} cannot be {channel:?}: {}",
                    finder.describe_channels()
                );
            };
            for earlier in &finder.assigned {
                ensure!(earlier.pin != pin, "--pin: {pin} is given twice");
                ensure!(
                    earlier.signal != signal,
                    "--pin: {channel:?} cannot be both {} and {pin}",
                    earlier.pin
                );
            }
            finder.assigned.push(Connection { pin, signal });
        }
        Ok(finder)
    }

    /// Returns a connection for each of `pins` that has a channel: the one that the user assigned,
    /// or else an unassigned one that is named after the pin.
    pub(crate) fn connect(&self, pins: impl IntoIterator<Item = Pin>) -> Result<Vec<Connection>> {
        let mut connections = Vec::new();
        for pin in pins {
            let by_name = |channel: &Channel| match self.is_assigned(channel.signal) {
                true => None,
                false => pin.rank_of(&channel.name),
            };
            let signal = match self.assigned_to(pin) {
                Some(signal) => Some(signal),
                None => self.best(pin, by_name)?,
            };
            connections.extend(signal.map(|signal| Connection { pin, signal }));
        }
        Ok(connections)
    }

    /// Returns the signal that the user has assigned to `pin`, if any.
    pub(crate) fn assigned_to(&self, pin: Pin) -> Option<usize> {
        let assigned = self.assigned.iter().find(|to| to.pin == pin);
        assigned.map(|to| to.signal)
    }

    pub(crate) fn is_assigned(&self, signal: usize) -> bool {
        self.assigned.iter().any(|to| to.signal == signal)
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

    /// Returns the signal of the channel to which `rank` gives the lowest number, or `None` if it
    /// ranks no channel.
    ///
    /// Among equal ranks the channel in the outermost VCD scope wins. If that leaves two different
    /// signals, this fails with a message about `pin`.
    fn best(&self, pin: Pin, rank: impl Fn(&Channel) -> Option<usize>) -> Result<Option<usize>> {
        let ranked = self.channels.iter().filter_map(|channel| {
            let depth = || channel.scope.matches('.').count();
            rank(channel).map(|rank| ((rank, depth()), channel))
        });
        let ranked: Vec<_> = ranked.collect();
        let Some(&(top, best)) = ranked.iter().min_by_key(|(rank, _)| rank) else {
            return Ok(None);
        };
        let mut rivals = ranked.iter().filter(|(rank, _)| *rank == top);
        if let Some((_, rival)) = rivals.find(|(_, rival)| rival.signal != best.signal) {
            let (best, rival) = (full_name(best), full_name(rival));
            bail!("{pin} could be {best:?} or {rival:?}: choose with --pin, or rename one");
        }
        Ok(Some(best.signal))
    }

    /// Returns the part of an error message that lists the capture's channels.
    fn describe_channels(&self) -> String {
        let shown = |channel: &Channel| -> String {
            channel.name.chars().take(LONGEST_NAME_SHOWN).collect()
        };
        let names = list(self.channels.iter().take(MOST_CHANNELS_LISTED).map(shown));
        match self.channels.len() {
            0 => "there are no channels".to_owned(),
            1..=MOST_CHANNELS_LISTED => format!("the channels are {names}"),
            all => format!(
                "the channels are {names} and {} more",
                all - MOST_CHANNELS_LISTED
            ),
        }
    }
}

/// Returns the channel's name with its VCD scopes in front, such as `top.lcd.rs`.
fn full_name(channel: &Channel) -> String {
    format!("{}{}", channel.scope, channel.name)
}
