//! The shared store, behind an emulated link.
//!
//! One connection is one read: the client sends a file's name on a line, gets its size, sends the
//! start and the end of a range, and gets those bytes.

use super::channel::Channel;
use crate::dataset::Dataset;
use datafusion::object_store::GetRange;
use datafusion::object_store::local::LocalFileSystem;
use datafusion::object_store::{ObjectStoreExt, path::Path};
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::Range;
use std::sync::Arc;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

/// Serves a data set on loopback until it is dropped.
pub struct Store {
    pub address: SocketAddr,
    _server: JoinSet<()>,
}

impl Store {
    pub async fn start(dataset: &Dataset, bytes_per_second: f64) -> io::Result<Self> {
        let files = Arc::new(LocalFileSystem::new_with_prefix(dataset.folder())?);
        let link = Arc::new(Channel::new(bytes_per_second));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;

        let mut server = JoinSet::new();
        server.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let (files, link) = (Arc::clone(&files), Arc::clone(&link));
                tokio::spawn(async move {
                    if let Err(error) = serve(client, &files, &link).await {
                        log::warn!("the store could not serve a read: {error}");
                    }
                });
            }
        });
        Ok(Self { address, _server: server })
    }
}

async fn serve(client: TcpStream, files: &LocalFileSystem, link: &Channel) -> io::Result<()> {
    client.set_nodelay(true)?;
    let (mut client, mut name) = (BufReader::new(client), String::new());
    client.read_line(&mut name).await?;
    let path = Path::from(name.trim_end());
    client.write_u64(files.head(&path).await?.size).await?;
    let range = client.read_u64().await?..client.read_u64().await?;
    let bytes = files.get_range(&path, range).await?;
    link.carry(bytes.len() as u64).await;
    client.write_all(&bytes).await
}

/// Part of a file, as the store sent it.
pub struct Fetched {
    pub file_size: u64,
    pub range: Range<u64>,
    pub bytes: Vec<u8>,
}

pub async fn fetch(store: SocketAddr, path: &Path, range: Option<GetRange>) -> io::Result<Fetched> {
    let mut store = TcpStream::connect(store).await?;
    store.set_nodelay(true)?;
    store.write_all(format!("{path}\n").as_bytes()).await?;
    let file_size = store.read_u64().await?;
    let range = range.map_or(Ok(0..file_size), |range| range.as_range(file_size));
    let range = range.map_err(io::Error::other)?;
    store.write_u64(range.start).await?;
    store.write_u64(range.end).await?;
    let mut bytes = vec![0; (range.end - range.start) as usize];
    store.read_exact(&mut bytes).await?;
    Ok(Fetched { file_size, range, bytes })
}
