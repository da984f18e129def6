//! Lists the channels that a pin may be on, and measures how well their names go together.

use super::name::{Affixes, Name};
use crate::{
    file::{Channel, Connection},
    pin::Pin,
};
use std::collections::BTreeMap;

/// A channel, with its name taken apart.
pub(super) struct Named<'a> {
    pub(super) channel: &'a Channel,
    pub(super) name: Name<'a>,
}

/// How far apart the names of two channels are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Distance {
    /// The channels are in one scope, and differ only in the names of their pins.
    Alike,
    /// The channels are in one scope, and name the same device, or none.
    SameDevice,
    /// The channels name the same device, in different scopes.
    SameDeviceElsewhere,
    SameScope,
    Unrelated,
}

/// A channel that a pin may be on. For a data line, it comes with the other lines of its bus.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub(super) pin: Pin,
    pub(super) named: &'a Named<'a>,
    /// The other words in the channel's name. This is `None` if the user has assigned a channel
    /// that is not named after the pin, whose name therefore tells nothing about the other channels.
    pub(super) affixes: Option<Affixes>,
    pub(super) is_assigned: bool,
    pub(super) connections: Vec<Connection>,
}

impl<'a> Candidate<'a> {
    /// Returns a candidate that connects `pin` alone.
    pub(super) fn new(pin: Pin, named: &'a Named<'a>, is_assigned: bool) -> Self {
        let signal = named.channel.signal;
        Self {
            pin,
            named,
            affixes: named.name.as_pin(pin).map(|(_, affixes)| affixes),
            is_assigned,
            connections: vec![Connection { pin, signal }],
        }
    }

    /// Returns whether the name has affixes, and they pass `test`.
    pub(super) fn is(&self, test: impl Fn(&Affixes) -> bool) -> bool {
        self.affixes.as_ref().is_some_and(test)
    }

    /// Returns the distance to `other`, or `None` if one of the names tells nothing.
    pub(super) fn distance(&self, other: &Self) -> Option<Distance> {
        let (ours, theirs) = (self.affixes.as_ref()?, other.affixes.as_ref()?);
        let is_same_scope = self.named.channel.scope == other.named.channel.scope;
        Some(match (is_same_scope, ours.device == theirs.device) {
            (true, true) if ours.kind == theirs.kind => Distance::Alike,
            (true, true) => Distance::SameDevice,
            (false, true) if !ours.names_no_device() => Distance::SameDeviceElsewhere,
            (true, false) => Distance::SameScope,
            (false, _) => Distance::Unrelated,
        })
    }

    /// Returns whether both are the same wires, be it under different names.
    pub(super) fn has_signals_of(&self, other: &Self) -> bool {
        self.connections == other.connections
    }

    /// Returns how many words in the name say what kind of signal it is.
    pub(super) fn kind_words(&self) -> usize {
        self.affixes.as_ref().map_or(0, |it| it.kind.len())
    }
}

/// The bits of a vector, or channels whose names differ only in the number of a data line.
pub(super) struct NumberedLines<'a> {
    affixes: Affixes,
    /// Whether the lines are called what a display's data lines are called.
    has_data_name: bool,
    by_number: BTreeMap<i64, &'a Named<'a>>,
}

impl<'a> NumberedLines<'a> {
    /// Returns all sets of numbered lines among `channels`. A second channel with the same number
    /// begins another set.
    pub(super) fn among(channels: &'a [Named<'a>]) -> Vec<Self> {
        let (mut sets, mut counts) = (BTreeMap::new(), BTreeMap::new());
        for named in channels {
            let Some(line) = named.name.as_data_line() else {
                continue;
            };
            let (scope, is_vector) = (&named.channel.scope, named.name.is_vector_bit());
            let key = (scope, is_vector, line.rank, line.affixes.clone());
            let count = counts.entry((key.clone(), line.number)).or_insert(0);
            *count += 1;
            let set = sets.entry((key, *count)).or_insert_with(|| Self {
                affixes: line.affixes,
                has_data_name: line.rank.is_some(),
                by_number: BTreeMap::new(),
            });
            set.by_number.insert(line.number, named);
        }
        sets.into_values().collect()
    }

    /// Returns the lines as a candidate for the data bus, if they are named as one and include D4
    /// to D7. A bus of just four lines may also number them 0 to 3.
    pub(super) fn as_bus(&self) -> Option<Candidate<'a>> {
        let offset = match self.by_number.keys().copied().eq(0..4) {
            true => -4,
            false => 0,
        };
        let is_complete = (4..8).all(|line| self.by_number.contains_key(&(line + offset)));
        (self.has_data_name && is_complete).then(|| Candidate {
            affixes: Some(self.affixes.clone()),
            connections: self.connect(0, offset),
            ..Candidate::new(Pin::D4, self.by_number[&(4 + offset)], false)
        })
    }

    /// If the data line that the user has `assigned` is one of these, returns it together with the
    /// lines that follow from that choice.
    pub(super) fn following(&self, assigned: &Candidate<'a>) -> Option<Candidate<'a>> {
        let is_it = |named: &Named| std::ptr::eq(named, assigned.named);
        let (number, _) = self.by_number.iter().find(|(_, named)| is_it(named))?;
        let line = assigned.pin.data_line()?;
        let bus = self.as_bus();
        let bus = bus.filter(|bus| bus.connections.contains(&assigned.connections[0]));
        if let Some(bus) = bus {
            return Some(Candidate {
                is_assigned: true,
                ..bus
            });
        }
        // The lower bits of any other vector, such as a whole port, may serve another purpose.
        assigned.named.name.is_vector_bit().then(|| Candidate {
            connections: self.connect(line, number - line),
            ..assigned.clone()
        })
    }

    /// Connects each data line from D`first` on to the line whose number is `offset` higher.
    fn connect(&self, first: i64, offset: i64) -> Vec<Connection> {
        let pins = (0..).zip(Pin::LOW_DATA.into_iter().chain(Pin::HIGH_DATA));
        let connect = |(line, pin)| {
            let signal = self.by_number.get(&(line + offset))?.channel.signal;
            (line >= first).then_some(Connection { pin, signal })
        };
        pins.filter_map(connect).collect()
    }
}
