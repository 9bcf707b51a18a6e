//! The connection loop. axum's own has no timeout for a client that stalls.

use super::idle::HeaderTimer;
use axum::extract::ConnectInfo;
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use hyper_util::server::graceful::GracefulShutdown;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tower::ServiceExt;

const DRAIN_TIMEOUT: Duration = Duration::from_secs(25);
const LARGEST_HEADERS: usize = 64 * 1024;

/// Serves until `stop` turns true, then lets the requests under way finish.
pub async fn serve(listener: TcpListener, router: axum::Router, idle: Duration, mut stop: watch::Receiver<bool>) {
    let router = router.with_state(());
    let connections = GracefulShutdown::new();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            _ = stop.changed() => break,
        };
        let (stream, peer) = match accepted {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        tune(&stream);
        let router = router.clone();
        let service = hyper::service::service_fn(move |mut request: hyper::Request<_>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            router.clone().oneshot(request)
        });
        let (timer, stream) = HeaderTimer::watching(stream);
        let mut protocol = http1::Builder::new();
        protocol.timer(timer).header_read_timeout(idle).max_buf_size(LARGEST_HEADERS);
        tokio::spawn(connections.watch(protocol.serve_connection(TokioIo::new(stream), service)));
    }
    drop(listener);
    if tokio::time::timeout(DRAIN_TIMEOUT, connections.shutdown()).await.is_err() {
        tracing::warn!("stopping with requests still under way");
    }
}

/// Both are only improvements, so a system that refuses them is served all the same.
fn tune(stream: &TcpStream) {
    let _ = stream.set_nodelay(true);
    // Drops a client that has stopped reading its reply for 30 seconds.
    #[cfg(target_os = "linux")]
    let _ = nix::sys::socket::setsockopt(stream, nix::sys::socket::sockopt::TcpUserTimeout, &30_000);
}
