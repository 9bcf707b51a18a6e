use super::{crowd, front::Front, http::Server, postgres::Postgres, say};
use crate::server::{App, Failure, Settings, database, demo, jobs, presets};
use crate::{api, ui};
use std::{net::SocketAddr, sync::Arc, time::Duration};
use tokio::net::TcpListener;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

const METRICS_CONNECTIONS: usize = 16;
const WAIT_FOR_EDITIONS: Duration = Duration::from_secs(2);
const WATCH_POSTGRES_EVERY: Duration = Duration::from_secs(1);

async fn listen(address: SocketAddr) -> Result<TcpListener, Failure> {
    Ok(TcpListener::bind(address).await.map_err(|error| format!("cannot listen on {address}: {error}"))?)
}

struct Signals {
    terminate: Signal,
    interrupt: Signal,
}

impl Signals {
    /// From here on a signal is noted and not fatal, so that even an early one stops the private Postgres.
    fn catch() -> std::io::Result<Self> {
        Ok(Self { terminate: signal(SignalKind::terminate())?, interrupt: signal(SignalKind::interrupt())? })
    }

    async fn next(&mut self) -> SignalKind {
        tokio::select! {
            _ = self.terminate.recv() => SignalKind::terminate(),
            _ = self.interrupt.recv() => SignalKind::interrupt(),
        }
    }
}

pub async fn serve(mut settings: Settings, is_demo: bool) -> Result<(), Failure> {
    if is_demo && !settings.listen.ip().is_loopback() {
        return Err("--demo has well-known passwords, so it listens only on a loopback address".into());
    }
    let mut signals = Signals::catch()?;
    ui::site::assets::check_present()?;
    let listener = listen(settings.listen).await?;
    settings.listen = listener.local_addr()?;
    let metrics_listener =
        futures::future::OptionFuture::from(settings.metrics_listen.map(listen)).await.transpose()?;

    let (stop_serving, serving) = watch::channel(false);
    let idle = Duration::from_secs(settings.idle_timeout_seconds.into());
    let front = Arc::new(Front::default());
    let server = Server::new(front.clone(), idle, crowd::room(settings.database_connections));
    let server = tokio::spawn(server.serve(listener, serving.clone()));

    let postgres = Arc::new(Postgres::open(&settings)?);
    let app = tokio::select! {
        app = open(settings, &postgres, is_demo) => app?,
        _ = signals.next() => {
            tracing::info!("stopping before the start has finished");
            return Ok(());
        }
    };

    let (stop_working, working) = watch::channel(false);
    let jobs = tokio::spawn(jobs::run(app.clone(), working.clone()));
    let watcher = tokio::spawn(keep_running(postgres.clone(), front.clone(), working));
    if let Some(listener) = metrics_listener {
        let metrics = Arc::new(Front::default());
        metrics.open(api::metrics::router(app.clone()));
        tokio::spawn(Server::new(metrics, idle, METRICS_CONNECTIONS).serve(listener, serving));
    }
    front.open(crate::router(&app));
    if app.settings.smtp_url.is_none() {
        say(format_args!(
            "No mail server is set, so mail is written to {}",
            app.settings.data_folder().join("mail").display()
        ));
    }
    say(format_args!("Muster is serving at {}", app.origin));

    let signal = signals.next().await;
    front.begin_leaving();
    tracing::info!("stopping");
    // A load balancer needs a moment to notice. Someone who presses Ctrl-C does not, and a second signal cuts it short.
    if signal == SignalKind::terminate() {
        let _ = timeout(Duration::from_secs(app.settings.shutdown_delay_seconds.into()), signals.next()).await;
    }
    stop_serving.send_replace(true);
    server.await?;
    stop_working.send_replace(true);
    jobs.await?;
    watcher.await?;
    let _ = timeout(Duration::from_secs(2), app.database.close()).await;
    Ok(())
}

async fn open(settings: Settings, postgres: &Postgres, is_demo: bool) -> Result<App, Failure> {
    let app = App::open(settings, postgres.target().named(database::SERVER_NAME)).await?;
    // A small installation is up to date before it serves. The jobs take what is left.
    let _ = timeout(WAIT_FOR_EDITIONS, presets::apply_editions(&app, || true)).await;
    if is_demo {
        print_sign_ins(demo::seed(&app).await?);
    } else if demo::is_present(&app).await? {
        tracing::warn!(
            "this database holds the sample company, whose passwords are public; use a new data folder for real data"
        );
    }
    Ok(app)
}

/// Starts the private Postgres again whenever it has died.
async fn keep_running(postgres: Arc<Postgres>, front: Arc<Front>, mut stop: watch::Receiver<bool>) {
    loop {
        tokio::select! {
            () = sleep(WATCH_POSTGRES_EVERY) => {}
            _ = stop.changed() => return,
        }
        if !postgres.has_died() {
            front.note_postgres(true);
            continue;
        }
        tracing::error!("the private Postgres has stopped; starting it again");
        let postgres = postgres.clone();
        let revived =
            tokio::task::spawn_blocking(move || postgres.revive()).await.unwrap_or_else(|panic| Err(panic.into()));
        front.note_postgres(revived.inspect_err(|failure| tracing::error!(%failure, "it does not start")).is_ok());
    }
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
