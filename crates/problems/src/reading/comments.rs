//! The one rule for comments in netlists, grids, floorplans and their solutions.
//!
//! `#`, `%` or `//` starts a comment, which ends with its line. Within a name, those are letters like any other.

/// The text with spaces in place of its comments, so all else keeps its place. `None` if it has no comment.
pub fn blanked(text: &str) -> Option<String> {
    let mut blanked = String::new();
    for at in memchr::memchr3_iter(b'#', b'%', b'/', text.as_bytes()) {
        let is_sign = !text[at..].starts_with('/') || text[at..].starts_with("//");
        if at >= blanked.len() && is_sign && !ends_in_name(&text[..at]) {
            let length = text[at..].find(['\n', '\r']).unwrap_or(text.len() - at);
            blanked += &text[blanked.len()..at];
            blanked.extend(std::iter::repeat_n(' ', length));
        }
    }
    let rest = &text[blanked.len()..];
    (!blanked.is_empty()).then(|| blanked + rest)
}

fn ends_in_name(text: &str) -> bool {
    let is_in_number = |c: char| c.is_ascii_digit() || matches!(c, '.' | '-');
    text.trim_end_matches(is_in_number).ends_with(|c: char| c > ' ' && !",;:{}".contains(c))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_sign_starts_a_comment_unless_it_is_part_of_a_name() {
        for (text, content) in [
            ("1 2 # é\n3", "1 2     \n3"),
            ("1 2%c\r3 //d", "1 2  \r3    "),
            ("c1;#b # c", "c1;      "),
            ("u1#2 a%b top//c top/d", "u1#2 a%b top//c top/d"),
        ] {
            assert_eq!(super::blanked(text).as_deref().unwrap_or(text), content);
        }
    }
}
