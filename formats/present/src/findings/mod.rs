//! What the prover has found at the compare points. A bundle holds it as advice: no verdict rests on it.

mod schematic;
mod spreadsheet;

use sec_formats::text::{listed, quoted};
use sec_formats::{Bundle, member};
use serde::{Deserialize, Serialize};

/// The text shows no more failing points than this in full, nor more values of a pattern.
const MOST_SHOWN: usize = 100;
const MOST_VALUES: usize = 24;
const MOST_SUSPECTS: usize = 5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Findings {
    pub points: usize,
    pub failing: Vec<FailingPoint>,
    pub open: Vec<OpenPoint>,
    pub registers: Vec<Register>,
    /// Likely reasons for a difference, in words.
    pub causes: Vec<String>,
    /// The golden and the revised cone of the first failing point.
    pub cones: Vec<Vec<Signal>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FailingPoint {
    pub name: String,
    pub place: Option<String>,
    /// The golden value and the revised one.
    pub values: [u8; 2],
    /// Values of inputs and registers under which it fails, whatever the others are.
    pub pattern: Vec<(String, u8)>,
    /// The instances whose change alone would mend it, the likeliest first, each with its place.
    pub suspects: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenPoint {
    pub name: String,
    /// The gates behind it, in both designs.
    pub gates: usize,
    /// The widest product among them.
    pub product_bits: Option<usize>,
    /// A register without a partner that it reads.
    pub unpaired: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Register {
    pub side: String,
    pub name: String,
    pub place: String,
    pub partner: String,
    pub pairing: Pairing,
    /// That of the worst of its points, if it has any.
    pub result: Option<Outcome>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pairing {
    Paired,
    Inverted,
    Constant,
    Duplicate,
    Recoded,
    Unread,
    Unpaired,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Passing,
    Open,
    Failing,
}

/// A named signal in a cone. The first is the point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Signal {
    pub name: String,
    /// The instance that drives it, or else its place.
    pub detail: String,
    pub value: u8,
    /// The positions of the signals that it is computed from.
    pub reads: Vec<usize>,
}

impl Findings {
    /// Those that a bundle holds, if they can be read.
    pub fn of(bundle: &Bundle) -> Option<Self> {
        serde_json::from_slice(bundle.member(member::FINDINGS).ok()?).ok()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// Lines of text, each with its label.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let mut lines: Vec<_> = self.causes.iter().map(|cause| ("cause:", cause.clone())).collect();
        if !self.failing.is_empty() {
            lines.push(("points:", format!("{} of {} compare points fail", self.failing.len(), self.points)));
        }
        self.failing.iter().take(MOST_SHOWN).for_each(|point| lines.extend(point.lines()));
        let rest = self.failing.iter().skip(MOST_SHOWN).map(|point| whole(&point.name)).collect::<Vec<_>>();
        lines.extend((!rest.is_empty()).then(|| ("failing:", rest.join(", "))));
        lines.extend(self.open_lines().into_iter().map(|line| ("open:", line)));
        lines
    }

    /// One line for each kind of logic that keeps points open.
    fn open_lines(&self) -> Vec<String> {
        let reason = |point: &OpenPoint| match (&point.unpaired, point.product_bits) {
            (Some(_), _) => "read registers without a partner".to_owned(),
            (_, Some(bits)) => format!("lie behind a product of {bits} bits"),
            _ => "are too hard for the solver".to_owned(),
        };
        let mut open: Vec<(String, &OpenPoint)> = self.open.iter().map(|point| (reason(point), point)).collect();
        open.sort_by(|a, b| a.0.cmp(&b.0));
        let line = |points: &[(String, &OpenPoint)]| {
            let gates = points.iter().map(|(_, point)| point.gates).max().unwrap_or(0);
            let mut unpaired: Vec<String> =
                points.iter().filter_map(|(_, point)| point.unpaired.as_deref().map(quoted)).collect();
            unpaired.sort();
            unpaired.dedup();
            let such_as = if unpaired.is_empty() { String::new() } else { format!(" ({})", listed(unpaired)) };
            let names = listed(points.iter().map(|(_, point)| quoted(&point.name)));
            format!("{} points of up to {gates} gates {}{such_as}: {names}", points.len(), points[0].0)
        };
        open.chunk_by(|a, b| a.0 == b.0).map(line).collect()
    }

    /// The names of the golden registers that the revised design encodes otherwise.
    pub fn recoded(&self) -> impl Iterator<Item = &str> {
        let is_recoded = |register: &&Register| register.side == "golden" && register.pairing == Pairing::Recoded;
        self.registers.iter().filter(is_recoded).map(|register| register.name.as_str())
    }
}

/// Unlike a quotation it is never cut short, as names in a deep hierarchy differ at their ends.
fn whole(name: &str) -> String {
    format!("`{name}`")
}

impl FailingPoint {
    fn lines(&self) -> Vec<(&'static str, String)> {
        let (place, [golden, revised]) =
            (self.place.as_ref().map_or(String::new(), |place| format!(" ({place})")), self.values);
        let mut values: Vec<String> =
            self.pattern.iter().take(MOST_VALUES).map(|(name, value)| format!("{name}={value}")).collect();
        values.extend(
            (self.pattern.len() > MOST_VALUES).then(|| format!("and {} more", self.pattern.len() - MOST_VALUES)),
        );
        let when = if values.is_empty() { "always".into() } else { format!("for {}", values.join(" ")) };
        let suspects =
            self.suspects.iter().take(MOST_SUSPECTS).map(|(name, place)| format!("{} ({place})", whole(name)));
        let mut lines = vec![(
            "failing:",
            format!(
                "{}{place} is {golden} in the golden design and {revised} in the revised one, {when}",
                whole(&self.name)
            ),
        )];
        lines.extend((!self.suspects.is_empty()).then(|| ("suspects:", suspects.collect::<Vec<_>>().join(", "))));
        lines
    }
}
