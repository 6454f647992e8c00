//! The two cones of a failing point, for Graphviz.

use std::fmt::Write;

use sec_formats::text::printable;

use super::{Findings, Signal};

/// Lines of text as one label. Graphviz gives a meaning to backslashes, and to `&` as in HTML.
fn label(lines: &[&str]) -> String {
    let escaped = |line: &&str| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().filter(|line| !line.is_empty()).map(escaped).collect::<Vec<_>>().join("\\n"))
}

impl Findings {
    /// `None` if no point fails.
    pub fn schematic(&self) -> Option<String> {
        let point = self.failing.first()?;
        let mut text = format!(
            "digraph point {{\n  label={};\n  rankdir=LR;\n  node [shape=box, style=filled];\n",
            label(&[&point.name])
        );
        for (side, cone) in ["golden", "revised"].into_iter().zip(&self.cones) {
            let _ = writeln!(text, "  subgraph cluster_{side} {{\n    label={side};");
            for (at, Signal { name, detail, value, reads }) in cone.iter().enumerate() {
                let is_suspect = side == "revised" && point.suspects.iter().any(|(suspect, _)| suspect == detail);
                let (fill, border) =
                    (if *value == 1 { "lightyellow" } else { "lightblue" }, if is_suspect { "red" } else { "black" });
                let label = label(&[&format!("{name} = {value}"), detail]);
                let _ = writeln!(text, "    {side}{at} [label={label}, fillcolor={fill}, color={border}];");
                reads.iter().for_each(|read| _ = writeln!(text, "    {side}{read} -> {side}{at};"));
            }
            text += "  }\n";
        }
        Some(text + "}\n")
    }
}
