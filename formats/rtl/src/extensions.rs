//! Two forms of expression that simulators and synthesis tools take, and slang, like the standard, does not: one unary
//! operator after another, as in `!!a` or `-~a`, and `~&` or `~|` between two operands.

use std::ops::Range;

use sec_readers::verilog::lexer::{Kind, Lexer, Token};

const UNARY: [&str; 11] = ["~&", "~|", "~^", "^~", "!", "~", "&", "|", "^", "-", "+"];
/// The other operators that start as one of those, each before those that it starts with.
const OTHERS: [&str; 20] = [
    "!==", "!=?", "!=", "&&&", "&&", "&=", "||", "|->", "|=>", "|=", "^=", "->>", "->", "--", "-=", "-:", "++", "+=",
    "+:", "+/-",
];

/// Some bytes of the text, and what takes their place.
type Edit = (Range<usize>, &'static str);

/// `text` with both in the standard's form.
pub fn standardised(text: &str) -> String {
    let mut lexer = Lexer::new(text);
    let tokens: Vec<Token> =
        std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != Kind::End).collect();
    let mut edits = unary_chains(text, &tokens);
    edits.extend((2..tokens.len()).filter_map(|at| nand_or_nor(text, &tokens, at)).flatten());
    edits.sort_unstable_by_key(|(bytes, _)| (bytes.start, bytes.end));
    let (mut result, mut done) = (String::new(), 0);
    for (bytes, replacement) in edits {
        result.extend([&text[done..bytes.start], replacement]);
        done = bytes.end;
    }
    result + &text[done..]
}

fn insertion(byte: usize, text: &'static str) -> Edit {
    (byte..byte, text)
}

/// No operator binds more tightly than a unary one, so these brackets change no meaning.
fn unary_chains(text: &str, tokens: &[Token]) -> Vec<Edit> {
    let (mut edits, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        let mut chain = Vec::new();
        while let Some(operator) = operator_at(text, tokens, at).filter(|operator| UNARY.contains(operator)) {
            chain.push(tokens[at].start);
            at += operator.len();
        }
        if let Some(after) = (chain.len() > 1).then(|| after_primary(tokens, at)).flatten() {
            let end = tokens[after - 1].end();
            edits.extend(chain[1..].iter().flat_map(|&start| [insertion(start, "("), insertion(end, " )")]));
        }
        at += if chain.is_empty() { operator_at(text, tokens, at).map_or(1, str::len) } else { 0 };
    }
    edits
}

/// For `a ~& b` or `a ~| b` from the token `first` on. No standard says how tightly they bind, so they must stand alone.
fn nand_or_nor(text: &str, tokens: &[Token], first: usize) -> Option<[Edit; 3]> {
    let is_opened = match [tokens[first - 2].text, tokens[first - 1].text] {
        ["=" | "!" | "<" | ">", "="] | ["=", "?"] | [":", ":"] => false,
        [_, last] => ["=", "(", "{", ",", "?", ":"].contains(&last),
    };
    let after_operand = |at: usize| {
        tokens.get(at).filter(|token| token.kind != Kind::Symbol || ["(", "{"].contains(&token.text))?;
        after_primary(tokens, at)
    };
    let operator = is_opened.then(|| after_operand(first))??;
    matches!(operator_at(text, tokens, operator)?, "~&" | "~|").then_some(())?;
    let closer = after_operand(operator + 2)?;
    [";", ")", "}", ",", "?", ":"].contains(&tokens.get(closer)?.text).then_some(())?;
    let tilde = tokens[operator].start..tokens[operator].end();
    Some([insertion(tokens[first].start, "~("), (tilde, ""), insertion(tokens[closer - 1].end(), " )")])
}

/// Each of its letters is a token.
fn operator_at(text: &str, tokens: &[Token], at: usize) -> Option<&'static str> {
    let first = tokens.get(at).filter(|token| token.kind == Kind::Symbol)?;
    OTHERS.into_iter().chain(UNARY).find(|operator| text[first.start..].starts_with(operator))
}

/// The token after the operand that starts at the token `at`: a name, number or bracket with its selects and casts.
fn after_primary(tokens: &[Token], mut at: usize) -> Option<usize> {
    loop {
        let mut depth = 0usize;
        loop {
            match tokens.get(at)?.text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.checked_sub(1)?,
                _ => {}
            }
            at += 1;
            if depth == 0 {
                break;
            }
        }
        match [0, 1].map(|ahead| tokens.get(at + ahead).map_or("", |token| token.text)) {
            ["[" | "(", _] => {}
            ["." | "'", _] => at += 1,
            [":", ":"] => at += 2,
            _ => return Some(at),
        }
    }
}
