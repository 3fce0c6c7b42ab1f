//! Writing files so that a reader sees the old content or the new, and never a part.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::TempPath;

use super::problem::{Problem, Result};

/// A file that takes the place of `path` when it is committed, and otherwise leaves no trace.
pub(crate) struct Draft {
    path: PathBuf,
    writer: BufWriter<File>,
    /// Absent for a device or a pipe, which is written in place.
    temporary: Option<TempPath>,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|error| Problem::io("write", path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            let writer = BufWriter::new(File::create(path)?);
            return Ok(Self { path: path.into(), writer, temporary: None });
        }
        // A link is followed, not replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let create = |path: &Path| File::create_new(path);
        let draft = tempfile::Builder::new().prefix(DRAFT_PREFIX).make_in(folder, create)?;
        let (file, temporary) = draft.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { path, writer: BufWriter::new(file), temporary: Some(temporary) })
    }

    pub fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        write(&mut self.writer).map_err(|error| Problem::io("write", &self.path, &error))
    }

    pub fn commit(self) -> Result<()> {
        self.close(None)?.commit()
    }

    /// Ends the writing, and dates the file if it is not to be new.
    pub fn close(mut self, modified: Option<SystemTime>) -> Result<Closed> {
        self.write(|writer| writer.flush())?;
        // A wrong date costs only time.
        let _ = modified.map(|time| self.writer.get_ref().set_modified(time));
        Ok(Closed { path: self.path, temporary: self.temporary })
    }
}

/// A draft that is whole, and waits for others to be.
pub(crate) struct Closed {
    path: PathBuf,
    temporary: Option<TempPath>,
}

impl Closed {
    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        temporary
            .persist(&self.path)
            .map_err(|failed| Problem::io("write", &self.path, &failed.error))
    }
}

/// How the name of a file that is still being written starts.
pub(crate) const DRAFT_PREFIX: &str = ".actdevs-draft-";

/// Writes a whole file.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let mut draft = Draft::new(path)?;
    draft.write(|writer| writer.write_all(content.as_ref()))?;
    draft.commit()
}

/// The SHA-256 hash of `content`, in hexadecimal.
pub(crate) fn hash(content: impl AsRef<[u8]>) -> String {
    use sha2::Digest;
    sha2::Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The path from the root, without links as far as it exists.
pub(crate) fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// Copies a file that is about to be replaced. Returns a note of where.
pub(crate) fn back_up(path: &Path) -> Result<Problem> {
    let numbered = |number| PathBuf::from(format!("{}.{number}.bak", path.display()));
    let backup =
        (1..).map(numbered).find(|backup| !backup.exists()).expect("numbers do not run out");
    write(&backup, fs::read(path).map_err(|error| Problem::io("read", path, &error))?)?;
    Ok(Problem::note("backup", format!("the replaced file is kept as {}", backup.display())))
}

/// A path with `/` between its parts, on any system.
pub(crate) fn portable(path: &Path) -> String {
    path.to_string_lossy().replace('\\', "/")
}
