//! The comments that hide text from synthesis.

use sec_base::Edition;

use super::lexer::{Kind, Lexer};

/// The words with which tools start such a comment.
const VENDORS: [&str; 11] = [
    "synopsys",
    "synthesis",
    "pragma",
    "cadence",
    "ambit",
    "exemplar",
    "synplify",
    "altera",
    "xilinx",
    "quartus",
    "rtl_synthesis",
];

/// Whether the comment that is the first `length` bytes of `text` hides what follows, if it turns that on or off.
pub fn hides(text: &str, length: usize, edition: Edition) -> Option<bool> {
    let hides = switch(&text[..length], edition)?;
    Some(hides && !(edition >= Edition::Format3 && holds_only_defparams(&text[length..])))
}

fn switch(comment: &str, edition: Edition) -> Option<bool> {
    let inside = comment.strip_prefix("//").or_else(|| comment.strip_prefix("/*")?.strip_suffix("*/"))?.trim();
    if edition < Edition::Format3 {
        let switch = inside.strip_prefix("synopsys").or_else(|| inside.strip_prefix("synthesis"))?.trim_start();
        return ["translate_on", "translate_off"].iter().position(|&known| known == switch).map(|at| at == 1);
    }
    let mut words =
        inside.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').filter(|word| !word.is_empty());
    let vendor = words.next().filter(|word| inside.starts_with(word))?;
    VENDORS.iter().find(|known| known.eq_ignore_ascii_case(vendor))?;
    let words: Vec<String> = words.take(3).map(str::to_ascii_lowercase).collect();
    match Vec::from_iter(words.iter().map(String::as_str))[..] {
        ["translate_off" | "synthesis_off", ..] | ["translate" | "synthesis", "off"] => Some(true),
        ["translate_on" | "synthesis_on", ..] | ["translate" | "synthesis", "on"] => Some(false),
        [level @ ("off" | "on")] if vendor.eq_ignore_ascii_case("rtl_synthesis") => Some(level == "off"),
        _ => None,
    }
}

/// Quartus and ISE write the contents of lookup tables as `defparam` between such comments. They are the design.
fn holds_only_defparams(text: &str) -> bool {
    let (mut lexer, mut end, mut starts_statement) = (Lexer::new(text), 0, true);
    loop {
        let token = lexer.token();
        if starts_statement && end > 0 && text[end..token.start].to_ascii_lowercase().contains("translate_on") {
            return true;
        }
        if token.kind == Kind::End || starts_statement && token.text != "defparam" {
            return false;
        }
        (end, starts_statement) = (token.end(), token.text == ";");
    }
}
