//! One unary operator after another, as in `!!a` or `-~a`. The standard asks for brackets there and so does slang,
//! while synthesis tools do not. No operator binds more tightly than a unary one, so those brackets change no meaning.

use sec_readers::verilog::lexer::{Kind, Lexer, Token};

const UNARY: [&str; 11] = ["~&", "~|", "~^", "^~", "!", "~", "&", "|", "^", "-", "+"];
/// The other operators that start as one of those, each before those that it starts with.
const OTHERS: [&str; 20] = [
    "!==", "!=?", "!=", "&&&", "&&", "&=", "||", "|->", "|=>", "|=", "^=", "->>", "->", "--", "-=", "-:", "++", "+=",
    "+:", "+/-",
];

/// `text` with those brackets.
pub fn bracketed(text: &str) -> String {
    let mut lexer = Lexer::new(text);
    let tokens: Vec<Token> =
        std::iter::repeat_with(|| lexer.token()).take_while(|token| token.kind != Kind::End).collect();
    let (mut insertions, mut at) = (Vec::new(), 0);
    while at < tokens.len() {
        let mut chain = Vec::new();
        while let Some(operator) = operator_at(text, &tokens, at).filter(|operator| UNARY.contains(operator)) {
            chain.push(tokens[at].start);
            at += operator.len();
        }
        if let Some(end) = (chain.len() > 1).then(|| primary_end(&tokens, at)).flatten() {
            insertions.extend(chain[1..].iter().flat_map(|&start| [(start, "("), (end, " )")]));
        }
        at += if chain.is_empty() { operator_at(text, &tokens, at).map_or(1, str::len) } else { 0 };
    }
    insertions.sort_unstable();
    let (mut result, mut done) = (String::new(), 0);
    for (byte, bracket) in insertions {
        result.extend([&text[done..byte], bracket]);
        done = byte;
    }
    result + &text[done..]
}

/// Each of its letters is a token.
fn operator_at(text: &str, tokens: &[Token], at: usize) -> Option<&'static str> {
    let first = tokens.get(at).filter(|token| token.kind == Kind::Symbol)?;
    OTHERS.into_iter().chain(UNARY).find(|operator| text[first.start..].starts_with(operator))
}

/// The byte after the operand that starts at the token `at`: a name, number or bracket with its selects and casts.
fn primary_end(tokens: &[Token], mut at: usize) -> Option<usize> {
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
            _ => return Some(tokens[at - 1].end()),
        }
    }
}
