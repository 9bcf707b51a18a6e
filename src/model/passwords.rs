//! Passwords that are guessed first. The pages warn of them, and nothing refuses them.

/// Without the digits and marks that people put around them.
const WORDS: &str = include_str!("../../data/common-passwords.txt");

const RUNS: [&str; 7] = [
    "01234567890",
    "abcdefghijklmnopqrstuvwxyz",
    "qwertyuiopasdfghjklzxcvbnm",
    "1q2w3e4r5t6y7u8i9o0p",
    "q1w2e3r4t5y6u7i8o9p0",
    "1qaz2wsx3edc4rfv",
    "zaq12wsxcde3",
];

pub fn is_common(password: &str) -> bool {
    let password = password.to_ascii_lowercase();
    let core = password.trim_matches(|character: char| !character.is_alphabetic());
    let word = String::from_iter(core.chars().filter(|character| *character != ' ').map(undisguised));
    let is_run =
        |text: &str| RUNS.iter().any(|run| run.contains(text) || run.contains(&String::from_iter(text.chars().rev())));
    let bytes = password.as_bytes();
    let repeats = (1..=4).any(|length| bytes.len() >= 2 * length && bytes[length..] == bytes[..bytes.len() - length]);
    WORDS.lines().any(|common| common == word) || is_run(&password) || (core.len() > 3 && is_run(core)) || repeats
}

fn undisguised(character: char) -> char {
    match character {
        '@' | '4' => 'a',
        '3' => 'e',
        '1' => 'i',
        '0' => 'o',
        '$' | '5' => 's',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_ones_and_their_disguises() {
        for common in
            ["password", "P@ssw0rd1!", "12345678", "987654321", "Qwerty123", "1q2w3e4r", "11111111", "12341234"]
        {
            assert!(is_common(common), "{common}");
        }
        for other in ["a sample password", "dragon fruit on toast", "48151623", "crème brûlée"] {
            assert!(!is_common(other), "{other}");
        }
    }
}
