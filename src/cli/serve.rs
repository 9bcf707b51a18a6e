use super::{http, postgres::Postgres, say};
use crate::server::{App, Failure, Settings, database, demo, jobs};
use crate::{api, ui};
use std::net::SocketAddr;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

async fn listen(address: SocketAddr) -> Result<TcpListener, Failure> {
    Ok(TcpListener::bind(address).await.map_err(|error| format!("cannot listen on {address}: {error}"))?)
}

pub async fn serve(mut settings: Settings, is_demo: bool) -> Result<(), Failure> {
    if is_demo && !settings.listen.ip().is_loopback() {
        return Err("--demo has well-known passwords, so it listens only on a loopback address".into());
    }
    // From here on a signal is noted and not fatal, so that even an early one stops the private Postgres.
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    ui::site::assets::check_present()?;
    let listener = listen(settings.listen).await?;
    settings.listen = listener.local_addr()?;
    let metrics_listener =
        futures::future::OptionFuture::from(settings.metrics_listen.map(listen)).await.transpose()?;

    let postgres = Postgres::open(&settings)?;
    let app = App::open(settings, postgres.options().application_name(database::SERVER_NAME)).await?;
    if is_demo {
        print_sign_ins(demo::seed(&app).await?);
    } else if demo::is_present(&app).await? {
        tracing::warn!(
            "this database holds the sample company, whose passwords are public; use a new data folder for real data"
        );
    }

    let (stop_serving, serving) = watch::channel(false);
    let (stop_working, working) = watch::channel(false);
    let jobs = tokio::spawn(jobs::run(app.clone(), working));
    let idle = std::time::Duration::from_secs(app.settings.idle_timeout_seconds.into());
    if let Some(listener) = metrics_listener {
        tokio::spawn(http::serve(listener, api::metrics::router(app.clone()), idle, serving.clone()));
    }
    let server = tokio::spawn(http::serve(listener, crate::router(&app), idle, serving));
    if app.settings.smtp_url.is_none() {
        say(format_args!(
            "No mail server is set, so mail is written to {}",
            app.settings.data_folder().join("mail").display()
        ));
    }
    say(format_args!("Muster is serving at {}", app.origin));

    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("stopping");
    stop_serving.send_replace(true);
    server.await?;
    stop_working.send_replace(true);
    jobs.await?;
    let _ = tokio::time::timeout(std::time::Duration::from_secs(2), app.database.close()).await;
    Ok(())
}

fn print_sign_ins(has_sample: bool) {
    if !has_sample {
        return say("The database is not empty, so no sample company was added.");
    }
    say(format_args!("Sample sign-ins, all with the password {}", demo::PASSWORD));
    for (name, _, _, roles) in demo::SIGN_INS {
        say(format_args!("  {:<26}{}", demo::email(name), roles.join(", ")));
    }
}
