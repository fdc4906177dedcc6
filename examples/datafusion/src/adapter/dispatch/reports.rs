//! The way back from the workers: one TCP line for each partition of a scan.
//!
//! The worker sends its ticket and gets one byte back. From then on, each byte that it sends says
//! "I am idle": it has read its last file to the end, or has had none yet.

use datafusion::common::runtime::SpawnedTask;
use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};

/// How long either end waits for the other's first word.
const GREETING: Duration = Duration::from_secs(30);

type Expected = Mutex<HashMap<u64, oneshot::Sender<TcpStream>>>;

/// Takes the workers' calls. One serves all the queries of a coordinator.
pub struct Reports {
    address: String,
    expected: Arc<Expected>,
    _server: SpawnedTask<()>,
}

/// Tells a partition where to report.
#[derive(Clone, PartialEq, prost::Message)]
pub(super) struct Ticket {
    #[prost(string, tag = "1")]
    address: String,
    #[prost(fixed64, tag = "2")]
    number: u64,
}

impl Reports {
    /// Serves on `listener`, which the workers reach at `address`, a host and a port.
    pub fn serve(listener: TcpListener, address: impl ToString) -> Arc<Self> {
        let expected = Arc::<Expected>::default();
        let server = SpawnedTask::spawn(accept(listener, Arc::clone(&expected)));
        Arc::new(Self { address: address.to_string(), expected, _server: server })
    }

    /// A new ticket, and the line of the partition that will call with it.
    pub(super) fn expect(&self) -> (Ticket, oneshot::Receiver<TcpStream>) {
        let (number, (sender, line)) = (rand::random(), oneshot::channel());
        let mut expected = self.expected.lock().unwrap_or_else(PoisonError::into_inner);
        // A partition that the engine never ran has never called.
        expected.retain(|_, sender| !sender.is_closed());
        expected.insert(number, sender);
        (Ticket { address: self.address.clone(), number }, line)
    }
}

async fn accept(listener: TcpListener, expected: Arc<Expected>) {
    loop {
        match listener.accept().await {
            Ok((line, _)) => drop(tokio::spawn(timeout(GREETING, greet(line, expected.clone())))),
            Err(error) => {
                log::warn!("could not take a worker's call: {error}");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

/// Passes a line to its feed. Any failure closes the line, which the worker reports.
async fn greet(mut line: TcpStream, expected: Arc<Expected>) -> Option<()> {
    let number = line.read_u64().await.ok()?;
    let feed = expected.lock().unwrap_or_else(PoisonError::into_inner).remove(&number)?;
    line.write_u8(0).await.ok()?;
    feed.send(line).ok()
}

impl Ticket {
    /// Opens the worker's end of the line.
    pub(super) async fn call(&self) -> io::Result<TcpStream> {
        let call = async {
            let mut line = TcpStream::connect(&self.address).await?;
            line.set_nodelay(true)?;
            line.write_u64(self.number).await?;
            line.read_u8().await?;
            io::Result::Ok(line)
        };
        timeout(GREETING, call).await.unwrap_or_else(|late| Err(late.into())).map_err(|error| {
            io::Error::other(format!(
                "cannot report to the coordinator at {}: {error}",
                self.address
            ))
        })
    }
}
