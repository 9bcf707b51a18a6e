//! How deliveries are claimed and tried again.

use std::time::Duration;

/// How long a claimed mail or webhook is left to the process that claimed it, unless that renews its claim.
pub const LEASE: Duration = Duration::from_secs(30);

/// Seconds until the next try: 2, 4, 8 and so on up to four hours, with jitter, for about three days in all.
pub fn retry_delay(attempts: i32) -> Option<f64> {
    (attempts < 30).then(|| 2_f64.powi(attempts).min(4.0 * 3600.0) * rand::random_range(0.9..1.1))
}

/// Another server's words, fit to be stored and shown.
pub fn readable(reason: &str) -> String {
    reason.chars().map(|character| if character.is_control() { ' ' } else { character }).take(500).collect()
}
