//! Patterns for component names: `*` stands for any text, and `%` for any one character.

pub fn is_one(name: &str) -> bool {
    name.contains(['*', '%'])
}

pub fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(mut rest) = after(pieces.next().unwrap_or_default(), name) else { return false };
    let Some(last) = pieces.next_back() else { return rest.is_empty() };
    // Taking each piece as early as it fits leaves the most for the others.
    for piece in pieces {
        let Some(further) = tails(rest).find_map(|tail| after(piece, tail)) else { return false };
        rest = further;
    }
    tails(rest).any(|tail| after(last, tail) == Some(""))
}

/// What follows in `text` after a piece of a pattern, if it starts with that.
fn after<'a>(piece: &str, text: &'a str) -> Option<&'a str> {
    let mut rest = text.chars();
    piece
        .chars()
        .all(|wanted| rest.next().is_some_and(|found| wanted == '%' || wanted == found))
        .then_some(rest.as_str())
}

/// The text from each of its characters on, and the empty one.
fn tails(text: &str) -> impl Iterator<Item = &str> {
    text.char_indices().map(|(at, _)| &text[at..]).chain([""])
}

#[cfg(test)]
mod tests {
    #[test]
    fn stars_and_percent_signs_match() {
        for pattern in ["core/u12", "c*/u*", "*2", "c%re/u%%", "*r*u*", "core/**u12*"] {
            assert!(super::matches(pattern, "core/u12"), "{pattern}");
        }
        for pattern in ["core/u%", "c*/v*", "*1", "core/u12%", "*u*r*", "core/u12*2"] {
            assert!(!super::matches(pattern, "core/u12"), "{pattern}");
        }
    }
}
