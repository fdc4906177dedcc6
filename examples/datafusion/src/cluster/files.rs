//! A worker's view of the files: its own disk first, then the shared store. It counts each read.

use super::channel::Channel;
use super::store;
use async_trait::async_trait;
use datafusion::object_store::local::LocalFileSystem;
use datafusion::object_store::path::Path;
use datafusion::object_store::{
    Attributes, CopyOptions, Error, GetOptions, GetResult, GetResultPayload, ListResult,
    MultipartUpload, ObjectMeta, ObjectStore, PutMultipartOptions, PutOptions, PutPayload,
    PutResult, Result,
};
use futures::stream::{self, BoxStream};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::{Mutex, MutexGuard};
use std::{fmt, mem};

/// The bytes that one worker has read, by file name.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Reads {
    /// From its own disk.
    pub local: BTreeMap<String, u64>,
    /// From the shared store.
    pub remote: BTreeMap<String, u64>,
}

impl Reads {
    /// The bytes from the shared store.
    pub fn remote_bytes(&self) -> u64 {
        self.remote.values().sum()
    }

    /// The bytes from anywhere.
    pub fn bytes(&self) -> u64 {
        self.local.values().sum::<u64>() + self.remote_bytes()
    }
}

#[derive(Debug)]
pub struct WorkerFiles {
    disk: LocalFileSystem,
    pace: Channel,
    store: SocketAddr,
    reads: Mutex<Reads>,
}

impl WorkerFiles {
    pub fn new(disk: &str, rate: f64, store: SocketAddr) -> Result<Self> {
        let disk = LocalFileSystem::new_with_prefix(disk)?;
        Ok(Self { disk, pace: Channel::new(rate), store, reads: Mutex::default() })
    }

    pub fn take_reads(&self) -> Reads {
        mem::take(&mut self.reads())
    }

    fn reads(&self) -> MutexGuard<'_, Reads> {
        self.reads.lock().expect("no holder of the lock panics")
    }

    async fn fetch(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        let fetched = store::fetch(self.store, path, options.range)
            .await
            .map_err(|error| Error::Generic { store: "shared", source: error.into() })?;
        let meta = ObjectMeta {
            location: path.clone(),
            size: fetched.file_size,
            last_modified: Default::default(),
            e_tag: None,
            version: None,
        };
        let body = stream::iter([Ok(fetched.bytes.into())]);
        let payload = GetResultPayload::Stream(Box::pin(body));
        Ok(GetResult { payload, meta, range: fetched.range, attributes: Attributes::new() })
    }
}

impl fmt::Display for WorkerFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, then the store at {}", self.disk, self.store)
    }
}

#[async_trait]
impl ObjectStore for WorkerFiles {
    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        let (result, is_local) = match self.disk.get_opts(path, options.clone()).await {
            Err(Error::NotFound { .. }) => (self.fetch(path, options).await?, false),
            found => (found?, true),
        };
        // Fetched bytes pass through the disk too, as in a cache, so a slow worker is always slow.
        let bytes = result.range.end - result.range.start;
        self.pace.carry(bytes).await;
        let mut reads = self.reads();
        let counts = if is_local { &mut reads.local } else { &mut reads.remote };
        *counts.entry(path.to_string()).or_default() += bytes;
        Ok(result)
    }

    // A scan calls nothing below.

    async fn put_opts(&self, path: &Path, data: PutPayload, how: PutOptions) -> Result<PutResult> {
        self.disk.put_opts(path, data, how).await
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        options: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.disk.put_multipart_opts(path, options).await
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        self.disk.delete_stream(paths)
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.disk.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.disk.list_with_delimiter(prefix).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.disk.copy_opts(from, to, options).await
    }
}
