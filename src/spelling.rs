//! Suggestions for misspelt names.

/// Text of more characters than this gets no suggestion: it is no misspelt name, and comparing it would be slow.
const MAX_TYPED_CHARACTERS: usize = 100;
/// A typed name is close enough to a known one to suggest it if it needs at most one edit for every so many characters.
const CHARACTERS_PER_EDIT: usize = 3;
/// The start of a name abbreviates it if it has at least this many characters.
const MIN_ABBREVIATION: usize = 3;
/// The most names that a remedy lists.
const MAX_LISTED: usize = 30;
/// The most characters of a user's text that a message repeats.
const MAX_QUOTED: usize = 80;

/// The known name that `typed` most likely stands for, if any is close.
pub(crate) fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = typed.chars().count();
    if length > MAX_TYPED_CHARACTERS {
        return None;
    }
    // Upper case first, which makes one letter of look-alikes such as the micro sign and Greek mu.
    let fold_case = |name: &str| name.to_uppercase().to_lowercase();
    let lower = fold_case(typed);
    let scored = known.into_iter().filter(|name| *name != typed).filter_map(|name| {
        let other = fold_case(name);
        let distance = strsim::osa_distance(&lower, &other);
        let other_length = other.chars().count();
        let close = distance <= length.min(other_length).div_ceil(CHARACTERS_PER_EDIT)
            && distance < length.min(other_length);
        let abbreviated = length.min(other_length) >= MIN_ABBREVIATION
            && (other.starts_with(&lower) || lower.starts_with(&other));
        let doubled = other_length == 1 && lower == other.repeat(2);
        (close || abbreviated || doubled).then(|| ((distance, strsim::osa_distance(typed, name)), name))
    });
    scored.min_by_key(|(score, _)| *score).map(|(_, name)| name)
}

/// A remedy for an unknown name: the nearest known one, or else a list of them.
pub(crate) fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "remove it".into(),
        None if known.len() > MAX_LISTED => format!("use one of {}, ...", known[..MAX_LISTED].join(", ")),
        None => format!("use one of {}", known.join(", ")),
    }
}

/// A user's text for a message: in backticks, short, and without control characters.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(MAX_QUOTED).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(MAX_QUOTED).is_some() { "..." } else { "" })
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn a_slip_gets_a_suggestion_and_another_word_gets_none() {
        for (typed, known) in [
            ("tiem", "time"),
            ("b22", "b2"),
            ("gama", "gamma"),
            ("n", "N"),
            ("kk", "k"),
            ("lyap", "lyapunov"),
        ] {
            assert_eq!(nearest(typed, [known]), Some(known));
        }
        for (typed, known) in [("nullclines", "series"), ("R0", "R"), ("x", "y")] {
            assert_eq!(nearest(typed, [known]), None);
        }
    }
}
