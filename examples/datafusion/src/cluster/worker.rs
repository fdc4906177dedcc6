//! A worker process, from the inside and from the outside.
//!
//! It prints its URL and reads its disk's rate from its standard input. It answers each further
//! line with what it has read, and ends when that input closes, so it cannot outlive even a
//! coordinator that is killed.

use super::files::{Reads, WorkerFiles};
use crate::adapter::dispatch::FedScanCodec;
use crate::session::runtime_with;
use anyhow::{Context, Result};
use datafusion_distributed::{DistributedExt, Worker, WorkerQueryContext};
use std::io::{BufRead, BufReader, Lines, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;
use tempfile::TempDir;
use tokio::io::AsyncBufReadExt;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

/// Serves the engine's gRPC interface on loopback, as `PROGRAM worker DISK STORE` must.
pub async fn run_worker(disk: &str, store: SocketAddr) -> Result<()> {
    let incoming = TcpIncoming::bind((Ipv4Addr::LOCALHOST, 0).into())?.with_nodelay(Some(true));
    println!("http://{}", incoming.local_addr()?);
    let mut requests = tokio::io::BufReader::new(tokio::io::stdin()).lines();
    let rate = requests.next_line().await?.context("no disk rate was given")?.parse()?;

    let files = Arc::new(WorkerFiles::new(disk, rate, store)?);
    let session = async |query: WorkerQueryContext| {
        Ok(query.builder.with_distributed_user_codec(FedScanCodec).build())
    };
    let worker =
        Worker::from_session_builder(session).with_runtime_env(runtime_with(files.clone())?);

    let report_reads = async {
        while requests.next_line().await?.is_some() {
            println!("{}", serde_json::to_string(&files.take_reads())?);
        }
        Ok(())
    };
    let server = Server::builder().add_service(worker.into_worker_server());
    tokio::select! {
        served = server.serve_with_incoming(incoming) => Ok(served?),
        reported = report_reads => reported,
    }
}

/// A running worker. Dropping it ends the process and deletes its disk.
pub struct WorkerProcess {
    child: Child,
    requests: ChildStdin,
    answers: Lines<BufReader<ChildStdout>>,
    disk: TempDir,
}

impl WorkerProcess {
    /// Starts a worker with an empty disk, and waits until it listens.
    pub fn start(program: &Path, store: SocketAddr) -> Result<(url::Url, Self)> {
        let disk = TempDir::new()?;
        let mut child = Command::new(program)
            .arg("worker")
            .arg(disk.path())
            .arg(store.to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}", program.display()))?;
        let requests = child.stdin.take().expect("it was piped");
        let answers = BufReader::new(child.stdout.take().expect("it was piped")).lines();
        let mut worker = Self { child, requests, answers, disk };
        Ok((worker.answer()?.parse()?, worker))
    }

    pub fn disk(&self) -> &Path {
        self.disk.path()
    }

    /// The worker serves nothing before this.
    pub fn set_disk_rate(&mut self, bytes_per_second: f64) -> Result<()> {
        writeln!(self.requests, "{bytes_per_second}").context("a worker has ended")
    }

    pub fn take_reads(&mut self) -> Result<Reads> {
        writeln!(self.requests).context("a worker has ended")?;
        Ok(serde_json::from_str(&self.answer()?)?)
    }

    fn answer(&mut self) -> Result<String> {
        Ok(self.answers.next().context("a worker has ended")??)
    }
}

impl Drop for WorkerProcess {
    fn drop(&mut self) {
        if let Err(error) = self.child.kill().and_then(|()| self.child.wait()) {
            log::warn!("could not stop worker {}: {error}", self.child.id());
        }
    }
}
