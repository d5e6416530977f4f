//! Amounts of memory or disk space, as people type them.

/// Reads `512MiB`, `2GiB` and the like.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let size =
        parse_size::parse_size(text).ok().filter(|&size| size > 0 && text.ends_with(char::is_alphabetic));
    size.ok_or_else(|| {
        format!("`{text}` is not a size; write a number and a unit, such as \"512MiB\" or \"2GiB\"")
    })
}
