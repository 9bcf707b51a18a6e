//! The limits on wrong passwords.

use super::accounts::reset;
use super::support::*;
use futures::future::join_all;

const NEW_PASSWORD: &str = "another sample password";

/// Makes `count` accounts from `p0@example.com` on, with the usual password under a hash that is cheap to check.
async fn many_accounts(server: &Server, count: usize) {
    use argon2::password_hash::{PasswordHasher, SaltString};
    let cheap = argon2::Argon2::from(argon2::Params::new(4096, 1, 1, None).unwrap());
    let hash =
        cheap.hash_password(PASSWORD.as_bytes(), &SaltString::encode_b64(&[1; 16]).unwrap()).unwrap().to_string();
    let insert = format!(
        "INSERT INTO users (id, email, full_name, password_hash)
         SELECT gen_random_uuid(), 'p' || n || '@example.com', 'Sample', '{hash}'
         FROM generate_series(0, {count} - 1) n"
    );
    server.sql(&insert).await;
}

/// Signs in to each of these accounts at once, from one address, on two processes. Counts the replies by status.
async fn burst(server: &Server, accounts: impl Iterator<Item = usize>, password: &str) -> Vec<(u16, usize)> {
    let strangers = [server.stranger(), server.beside(&[]).await.unwrap().stranger()];
    let attempts = accounts
        .zip(strangers.iter().cycle())
        .map(async |(account, stranger)| stranger.log_in(&format!("p{account}@example.com"), password).await.status);
    let mut statuses = join_all(attempts).await;
    statuses.sort();
    statuses.chunk_by(|one, other| one == other).map(|same| (same[0], same.len())).collect()
}

#[tokio::test]
async fn guessing_is_throttled_without_locking_the_owner_out() {
    let server = Server::start().await;
    let servers = [server.beside(&[]).await.unwrap(), server.clone()];
    server.sign_up("ann").await;
    for attempt in 0..10 {
        servers[attempt % 2]
            .stranger()
            .log_in(["ann@example.com", "ANN@example.com"][attempt % 2], "wrong password")
            .await
            .is(401);
    }
    assert!(
        server
            .stranger()
            .log_in("ann@example.com", PASSWORD)
            .await
            .is(429)
            .header("retry-after")
            .parse::<u32>()
            .unwrap()
            > 0
    );
    let at_home = server.stranger().coming_from("198.51.100.7");
    for _ in 0..12 {
        at_home.log_in("ann@example.com", PASSWORD).await.ok();
    }

    // As after guesses from many addresses: each further one gets only two, and the owner still gets in.
    server.sql("UPDATE throttles SET attempts = 500 WHERE key_hash = sha256(E'password of\\nann@example.com')").await;
    for status in [401, 401, 429] {
        server.stranger().coming_from("203.0.113.9").log_in("ann@example.com", "wrong password").await.is(status);
    }
    at_home.log_in("ann@example.com", PASSWORD).await.ok();
}

#[tokio::test]
async fn right_passwords_never_count_however_many_come_at_once() {
    let server = Server::start().await;
    many_accounts(&server, 300).await;
    assert_eq!(burst(&server, 0..300, PASSWORD).await, [(200, 300)]);
    assert_eq!(burst(&server, std::iter::repeat_n(0, 30), PASSWORD).await, [(200, 30)]);
}

#[tokio::test]
async fn a_burst_of_wrong_passwords_gets_no_more_answers_than_a_trickle() {
    let server = Server::start().await;
    many_accounts(&server, 120).await;
    assert_eq!(burst(&server, std::iter::repeat_n(0, 40), "wrong").await, [(401, 10), (429, 30)]);
    server.sql("DELETE FROM throttles").await;
    assert_eq!(burst(&server, 0..120, "wrong").await, [(401, 100), (429, 20)]);
    server.stranger().log_in("p1@example.com", PASSWORD).await.refused(429, "RATE_LIMITED");
}

#[tokio::test]
async fn a_reset_lets_its_account_in_and_opens_no_other() {
    let server = Server::start().await;
    many_accounts(&server, 100).await;
    burst(&server, std::iter::repeat_n(0, 10).chain(1..100), "wrong").await;
    let stranger = server.stranger();
    stranger.log_in("p0@example.com", PASSWORD).await.refused(429, "RATE_LIMITED");

    reset(&server, "p0@example.com", NEW_PASSWORD).await;
    stranger.log_in("P0@example.com", NEW_PASSWORD).await.ok();
    stranger.log_in("p1@example.com", PASSWORD).await.refused(429, "RATE_LIMITED");
    assert_eq!(burst(&server, std::iter::repeat_n(0, 11), "wrong").await, [(401, 10), (429, 1)]);
}
