//! Writes results: to standard output, or to a file that appears whole or not at all.

use crate::Failure;
use crate::input::{is_descriptor, is_standard_stream, resolved};
use clap::Args;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Writes one result to the stream that it is given.
pub trait Content: FnOnce(&mut dyn Write) -> io::Result<()> {}

impl<F: FnOnce(&mut dyn Write) -> io::Result<()>> Content for F {}

#[derive(Args)]
pub struct Output {
    /// Write to this file, which is replaced only once the result is complete
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

impl Output {
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !is_standard_stream(path))
    }

    pub fn write(&self, content: impl Content) -> Result<(), Failure> {
        match self.file() {
            Some(path) => to_file(path, content),
            None => to_stdout(content),
        }
    }
}

pub fn to_stdout(content: impl Content) -> Result<(), Failure> {
    buffered(io::stdout().lock(), content).map_err(|error| cannot_write("standard output", &error))
}

pub fn to_file(path: &Path, content: impl Content) -> Result<(), Failure> {
    let target = resolved(path);
    let write = || match draft_for(path)? {
        Some(draft) => {
            buffered(draft.as_file(), content)?;
            draft.as_file().sync_all()?;
            draft.persist(&target).map(drop).map_err(io::Error::from)
        }
        // Opened afresh, a stream would not share its position with what else is written to it.
        None if target == resolved(Path::new("/dev/stdout")) => {
            buffered(io::stdout().lock(), content)
        }
        None if target == resolved(Path::new("/dev/stderr")) => {
            buffered(io::stderr().lock(), content)
        }
        None => buffered(File::options().append(true).open(path)?, content),
    };
    write().map_err(|error| cannot_write(&path.to_string_lossy(), &error))
}

/// Finds out before a long search, and not after it, that its result cannot be saved.
pub fn check_writable(path: &Path) -> Result<(), Failure> {
    let draft = draft_for(path);
    draft.map(drop).map_err(|error| cannot_write(&path.to_string_lossy(), &error))
}

/// A file to fill and then rename to `path`; `None` for a stream, a device or a pipe, which must stay.
fn draft_for(path: &Path) -> io::Result<Option<NamedTempFile>> {
    let target = &resolved(path);
    if is_descriptor(path) || target == &resolved(Path::new("/dev/stdout")) {
        return fs::metadata(path).map(|_| None);
    }
    let permissions = match fs::metadata(target) {
        Ok(old) if old.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => return Ok(None),
        Ok(old) if old.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
        Ok(old) => Some(old.permissions()),
        Err(_) => None,
    };
    // Opened by hand, since a plain temporary file would be readable by its owner alone.
    let folder = target.parent().unwrap_or(Path::new("."));
    let draft =
        tempfile::Builder::new().prefix(".locsched-").make_in(folder, |at| File::create_new(at))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    Ok(Some(draft))
}

fn buffered(sink: impl Write, content: impl Content) -> io::Result<()> {
    let mut out = BufWriter::new(sink);
    content(&mut out)?;
    out.flush()
}

fn cannot_write(name: &str, error: &io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Trouble(format!("cannot write {name}: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_leaves_the_old_file_and_no_draft() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.json");
        fs::write(&path, "good").unwrap();

        let result = to_file(&path, |out| {
            out.write_all(&[b'x'; 100_000])?;
            Err(ErrorKind::StorageFull.into())
        });

        assert!(matches!(result, Err(Failure::Trouble(_))));
        assert_eq!(fs::read_to_string(&path).unwrap(), "good");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
