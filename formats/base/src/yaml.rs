//! Reads YAML from an untrusted source in time and memory proportional to its length.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::{Error, Result};

/// The parser is quadratic in the depth of `[` and `{`.
const MOST_BRACKETS: usize = 1000;
const MOST_ZEROS: usize = 64;

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    let closes_at_once = |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with([']', '}']);
    if text.split(['[', '{']).skip(1).filter(|rest| !closes_at_once(rest)).count() > MOST_BRACKETS {
        return Err(Error::new(format!("the YAML has more than the limit of {MOST_BRACKETS} nested collections")));
    }
    // The meter cannot see how long a number's text is.
    if text.contains(&"0".repeat(MOST_ZEROS + 1)) {
        return Err(Error::new(format!("the YAML has a number padded past the limit of {MOST_ZEROS} zeros")));
    }
    let budget = Cell::new(2 * text.len() + 16);
    Meter(&budget).deserialize(serde_yaml_ng::Deserializer::from_str(text)).map_err(Error::new)?;
    serde_yaml_ng::from_str(text).map_err(Error::new)
}

/// Walks a document without keeping it, and fails once aliases have made it larger than the budget.
#[derive(Clone, Copy)]
struct Meter<'a>(&'a Cell<usize>);

impl Meter<'_> {
    fn spend<E: de::Error>(self, bytes: usize) -> std::result::Result<(), E> {
        let left = self.0.get().checked_sub(bytes + 1).ok_or_else(|| E::custom("aliases expand past the limit"))?;
        self.0.set(left);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Meter<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> std::result::Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

/// Short scalars cost one byte. Floats, whose text can have any length, are refused by omission.
macro_rules! scalars {
    ($($method:ident($kind:ty)),*) => {
        $(fn $method<E: de::Error>(self, _: $kind) -> std::result::Result<(), E> { self.spend(0) })*
    };
}

impl<'de> Visitor<'de> for Meter<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("plain YAML")
    }

    scalars!(visit_bool(bool), visit_u64(u64), visit_i64(i64));

    fn visit_unit<E: de::Error>(self) -> std::result::Result<(), E> {
        self.spend(0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<(), E> {
        self.spend(text.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<(), A::Error> {
        while items.next_element_seed(self)?.is_some() {}
        self.spend(0)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<(), A::Error> {
        while entries.next_entry_seed(self, self)?.is_some() {}
        self.spend(0)
    }
}
