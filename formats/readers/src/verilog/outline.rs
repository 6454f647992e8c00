//! Finds the modules in RTL, and what they mention, from its tokens alone.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use crate::verilog::lexer::{Kind, Lexer, Token};
use crate::verilog::preprocess::Expanded;
use sec_netlist::Line;

pub struct Declaration<'a> {
    pub name: &'a str,
    /// From `module` to `endmodule`.
    pub tokens: Range<usize>,
    /// An earlier module has the same tokens, as when a file is both listed and included.
    pub is_repeat: bool,
}

pub struct Outline<'a> {
    /// With one of the kind `End` last.
    pub tokens: Vec<Token<'a>>,
    pub modules: Vec<Declaration<'a>>,
    /// The line of a module that never ends.
    pub unfinished: Option<Line>,
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut lexer, mut tokens) = (Lexer::new(text), Vec::new());
    while tokens.last().is_none_or(|token: &Token| token.kind != Kind::End) {
        tokens.push(lexer.token());
    }
    tokens
}

fn begins_module(token: &Token) -> bool {
    matches!(token.text, "module" | "macromodule")
}

/// Whether `value` is one number or string.
pub fn is_constant(value: &str) -> bool {
    let value = value.strip_prefix('-').unwrap_or(value);
    let token = Lexer::new(value).token();
    let is_string =
        token.kind == Kind::String && value.len() > 1 && value.ends_with('"') && !value.contains(['\\', '`']);
    (token.kind == Kind::Number || is_string) && token.text == value && !value.contains(char::is_control)
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Self {
        Self::of_tokens(tokens(text), &[])
    }

    /// The same, but where a source lacks an `endmodule`, each of its modules ends before the next or with the source.
    pub fn of_files(expanded: &'a Expanded) -> Self {
        let (tokens, mut cuts) = (tokens(&expanded.text), Vec::new());
        let starts = expanded.units.iter().map(|unit| tokens.partition_point(|token| token.start < unit.1));
        for unit in starts.chain([tokens.len() - 1]).collect::<Vec<_>>().windows(2) {
            let begins: Vec<usize> = (unit[0]..unit[1]).filter(|&at| begins_module(&tokens[at])).collect();
            if begins.len() > tokens[unit[0]..unit[1]].iter().filter(|token| token.text == "endmodule").count() {
                cuts.extend(begins.into_iter().chain([unit[1]]));
            }
        }
        Self::of_tokens(tokens, &cuts)
    }

    /// A module that is open at one of `cuts` ends before that token.
    fn of_tokens(tokens: Vec<Token<'a>>, cuts: &[usize]) -> Self {
        let (mut modules, mut firsts, mut open) = (Vec::new(), HashMap::default(), Vec::new());
        for (at, token) in tokens.iter().enumerate() {
            let end = match token.text {
                "endmodule" => Some(at + 1),
                _ => cuts.binary_search(&at).is_ok().then_some(at),
            };
            if let Some(end) = end
                && let Some(start) = open.pop()
                && open.is_empty()
            {
                let is_name = |token: &&Token| !matches!(token.text, "automatic" | "static");
                let name = tokens[start + 1..].iter().find(is_name).and_then(Token::name).unwrap_or("");
                let first: Range<usize> = firsts.entry(name).or_insert(start..end).clone();
                let texts = |range: Range<usize>| tokens[range].iter().map(|token| token.text);
                let is_repeat = first.start != start && texts(first).eq(texts(start..end));
                modules.push(Declaration { name, tokens: start..end, is_repeat });
            }
            open.extend(begins_module(token).then_some(at));
        }
        Self { unfinished: open.first().map(|&start| tokens[start].line), tokens, modules }
    }

    /// The text of `module`, with its attributes and the label after its end.
    pub fn bytes(&self, module: &Declaration) -> Range<usize> {
        let attributes =
            self.tokens[..module.tokens.start].iter().rev().take_while(|token| token.kind == Kind::Attribute);
        let label = self.tokens[module.tokens.end..]
            .first_chunk()
            .filter(|[colon, name]| colon.text == ":" && name.kind == Kind::Word);
        let last = label.map_or(&self.tokens[module.tokens.end - 1], |[_, name]| name);
        let first = attributes.last().filter(|_| module.tokens.start > 0).unwrap_or(&self.tokens[module.tokens.start]);
        first.start..last.end()
    }

    /// The names of what can be instantiated and is no module.
    pub fn other_definitions(&self) -> HashSet<&'a str> {
        let pairs = self
            .tokens
            .windows(2)
            .filter(|pair| matches!(pair[0].text, "primitive" | "interface" | "program" | "checker"));
        pairs.filter_map(|pair| pair[1].name()).collect()
    }

    /// Drops the values for parameters that `top` does not have.
    pub fn keep_parameters(&self, top: &Declaration, values: &mut BTreeMap<String, String>) {
        let known = self.parameters(top);
        values.retain(|name, _| known.iter().any(|parameter| parameter.0 == name));
    }

    /// The names that stand where the module of an instance does: before `#` or another name.
    pub fn instantiated(&self, module: &Declaration) -> impl Iterator<Item = &'a str> {
        let is_instance = |run: &&[Token]| {
            !matches!(run[0].text, ":" | "." | "module") && (run[2].text == "#" || run[2].name().is_some())
        };
        self.tokens[module.tokens.clone()].windows(3).filter(is_instance).filter_map(|run| run[1].name())
    }

    /// The modules that no other instantiates, each with whether it holds more than declarations.
    pub fn roots(&self) -> Vec<(&'a str, bool)> {
        let modules = || self.modules.iter().filter(|module| !module.is_repeat);
        let used: HashSet<&str> =
            modules().flat_map(|module| self.instantiated(module).filter(|&name| name != module.name)).collect();
        let has_logic = |module: &Declaration| {
            let is_marked = self.tokens[..module.tokens.start].last().is_some_and(Token::marks_black_box);
            let mut body = self.tokens[module.tokens.clone()].iter().skip_while(|token| token.text != ";");
            !is_marked && body.any(|token| matches!(token.text, "(" | "="))
        };
        modules().filter(|module| !used.contains(module.name)).map(|module| (module.name, has_logic(module))).collect()
    }

    /// The position of the token that closes the bracket at `open`, or of the last one.
    pub fn closing(&self, open: usize) -> usize {
        self.end_of_item(open + 1, &[])
    }

    /// The position of the first token from `start` on that is one of `ends` outside brackets, or closes one.
    pub fn end_of_item(&self, start: usize, ends: &[&str]) -> usize {
        let mut depth = 0usize;
        let is_end = |token: &Token| {
            let is_closing = matches!(token.text, ")" | "]" | "}");
            let is_end = depth == 0 && (is_closing || ends.contains(&token.text));
            depth = (depth + usize::from(matches!(token.text, "(" | "[" | "{"))).saturating_sub(is_closing.into());
            is_end
        };
        let last = self.tokens.len() - 1;
        self.tokens[start.min(last)..].iter().position(is_end).map_or(last, |length| start + length)
    }

    /// For each parameter of `module` that can be overridden: its name, and the tokens from that to its end.
    pub fn parameters(&self, module: &Declaration) -> Vec<(&'a str, Range<usize>)> {
        let text = |at: usize| self.tokens[at].text;
        let mut header = module.tokens.clone().take_while(|&at| text(at) != "(");
        // With a list in the header, those in the body are local.
        let starts: Vec<usize> = match header.find(|&at| text(at) == "#") {
            Some(hash) => vec![hash + 2],
            None => module.tokens.clone().filter(|&at| text(at) == "parameter").collect(),
        };
        let mut parameters = Vec::new();
        for mut start in starts.into_iter().filter(|&start| start < module.tokens.end) {
            let mut is_local = false;
            loop {
                is_local = text(start) == "localparam" || (is_local && text(start) != "parameter");
                let (name, end) = (self.end_of_item(start, &["=", ",", ";"]) - 1, self.end_of_item(start, &[",", ";"]));
                parameters.extend(self.tokens[name].name().filter(|_| !is_local).map(|text| (text, name..end)));
                if text(end) != "," {
                    break;
                }
                start = end + 1;
            }
        }
        parameters
    }
}
