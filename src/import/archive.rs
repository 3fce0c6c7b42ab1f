//! Zip files, as Cameo and ArgoUML save their projects.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::input::{File, MAX_BYTES, Sources};
use crate::runtime::problem::{Problem, Result};

pub(super) struct Archive {
    pub path: PathBuf,
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// How much more may be unpacked.
    room: u64,
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

impl Archive {
    pub fn open(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(path, &error))?;
        Ok(Self { path: path.into(), zip, room: MAX_BYTES })
    }

    /// The names of the entries, in the archive's order.
    pub fn names(&self) -> Vec<String> {
        self.zip.file_names().flatten().map(Into::into).collect()
    }

    /// Unpacks an entry as text that problems can point into.
    pub fn read(&mut self, name: &str, sources: &mut Sources) -> Result<File> {
        let bytes = self.bytes(name)?;
        Ok(sources.add(&self.path, Some(name), bytes))
    }

    pub fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let entry = self.zip.by_name(name).map_err(|error| damaged(&self.path, &error))?;
        // The size that an entry claims may be false, so the reading is bounded too.
        let (mut bytes, fits) = (Vec::new(), entry.size() <= self.room);
        if fits {
            entry
                .take(self.room + 1)
                .read_to_end(&mut bytes)
                .map_err(|error| damaged(&self.path, &error))?;
        }
        self.room =
            self.room.checked_sub(bytes.len() as u64).filter(|_| fits).ok_or_else(|| {
                Problem::error(
                    "too-large",
                    format!("{} unpacks to over {} MB", self.path.display(), MAX_BYTES >> 20),
                )
                .help("export only the package that holds the activity")
            })?;
        Ok(bytes)
    }
}

fn damaged(path: &Path, error: &dyn std::error::Error) -> Problem {
    Problem::error("bad-archive", format!("{} cannot be unpacked: {error}", path.display()))
        .help("save or copy it again, without a password")
}
