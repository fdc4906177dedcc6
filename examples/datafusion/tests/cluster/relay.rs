//! Stands between the workers and the coordinator's `Reports`, to watch their lines or cut them.

use anyhow::Result;
use locsched_datafusion::adapter::dispatch::Reports;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

pub struct Relay {
    reports: Arc<Reports>,
    /// Lines that the worker or the coordinator still holds open.
    open: watch::Sender<usize>,
    server: JoinSet<Result<()>>,
}

impl Relay {
    pub async fn start() -> Result<Self> {
        let front = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let back = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let (open, mut server) = (watch::Sender::new(0), JoinSet::new());
        let coordinator = back.local_addr()?;
        let reports = Reports::serve(back, front.local_addr()?);
        server.spawn(serve(front, coordinator, open.clone()));
        Ok(Self { reports, open, server })
    }

    pub fn reports(&self) -> Arc<Reports> {
        Arc::clone(&self.reports)
    }

    /// Waits until just so many lines are open at one end or both.
    pub async fn until_open(&self, lines: usize) {
        self.open.subscribe().wait_for(|&open| open == lines).await.expect("the relay lives");
    }

    /// Closes every line.
    pub async fn cut(&mut self) {
        self.server.shutdown().await;
    }
}

async fn serve(front: TcpListener, back: SocketAddr, open: watch::Sender<usize>) -> Result<()> {
    let mut lines = JoinSet::new();
    loop {
        let (mut worker, _) = front.accept().await?;
        open.send_modify(|open| *open += 1);
        let (mut coordinator, open) = (TcpStream::connect(back).await?, open.clone());
        coordinator.set_nodelay(true)?;
        lines.spawn(async move {
            let (worker, coordinator) = (worker.split(), coordinator.split());
            tokio::join!(pass(worker.0, coordinator.1), pass(coordinator.0, worker.1));
            open.send_modify(|open| *open -= 1);
        });
    }
}

/// Goes on until the sender closes, even if the receiver has gone.
async fn pass(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin) {
    while let Ok(byte) = from.read_u8().await {
        let _gone = to.write_u8(byte).await;
    }
    let _gone = to.shutdown().await;
}
