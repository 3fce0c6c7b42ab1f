//! The files beside the input that it refers to. Nothing outside its folder is read.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use super::element::Part;
use super::{INPUT, cameo};
use crate::import::archive::{self, Archive};
use crate::input::{File, Sources, xml};
use crate::runtime::problem::{Place, Problem, Result};

/// The features whose values matter to a simulation. Profiles and types are left alone.
const FOLLOWED: [&str; 6] = ["behavior", "operation", "method", "signal", "event", "represents"];

#[derive(Default)]
pub(super) struct Neighbours {
    /// Each XML document, and the number of its file.
    pub files: Vec<(File, usize)>,
    pub links: Links,
    pub remarks: Vec<Problem>,
}

/// Which file each address leads to.
#[derive(Default)]
pub(super) struct Links {
    /// By number, from the input's folder.
    paths: IndexSet<PathBuf>,
    /// By the file that an address is written in, and the address.
    targets: FxHashMap<(usize, String), usize>,
}

/// A file as another names it.
struct Mention {
    unit: usize,
    address: String,
    place: Place,
}

impl Neighbours {
    pub fn of(input: &[Part], sources: &mut Sources) -> Self {
        let mut found = Self::default();
        let Some(file) = input.first().map(|part| part.file) else { return found };
        let folder = file.beside("");
        found.links.paths.insert(file.path.file_name().unwrap_or_default().into());
        let mut pending: VecDeque<_> = input.iter().flat_map(mentions).collect();
        while let Some(Mention { unit: from, address, place }) = pending.pop_front() {
            let Some(path) = locate(&folder, &found.links.paths[from], &address) else { continue };
            let (unit, is_new) = found.links.paths.insert_full(path.clone());
            found.links.targets.insert((from, address), unit);
            if !is_new {
                continue;
            }
            match found.load(&folder.join(&path), unit, sources) {
                Ok(mentions) => pending.extend(mentions),
                Err(problem) => found.remarks.push(left_out(&path, &problem).at(place)),
            }
        }
        found
    }

    /// Reads a file, and returns those that it mentions in turn.
    fn load(&mut self, path: &Path, unit: usize, sources: &mut Sources) -> Result<Vec<Mention>> {
        let bytes = sources.bytes(path)?;
        let files = if archive::recognises(&bytes) {
            cameo::models(&mut Archive::open(path, bytes)?, sources)?
        } else {
            vec![sources.add(path, None, bytes)]
        };
        let mut mentioned = Vec::new();
        for file in &files {
            mentioned.extend(mentions(&Part::new(file, &xml::parse(file)?, unit)));
        }
        self.files.extend(files.into_iter().map(|file| (file, unit)));
        Ok(mentioned)
    }
}

impl Links {
    pub fn target(&self, from: usize, address: &str) -> Option<usize> {
        self.targets.get(&(from, address.into())).copied()
    }

    /// An id that no other file can have. Those of the input stay as they are.
    pub fn qualify(&self, unit: usize, id: String) -> String {
        if unit == INPUT { id } else { format!("{}#{id}", self.paths[unit].display()) }
    }
}

fn mentions(part: &Part) -> Vec<Mention> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut mentions = Vec::new();
    for element in part.root().owned() {
        let children = element.children().filter(|child| FOLLOWED.contains(&child.tag()));
        let attributes = element
            .xml
            .attributes()
            .filter(|it| FOLLOWED.contains(&it.name()))
            .map(|it| it.value());
        for address in children.filter_map(|child| child.address()).chain(attributes) {
            if let Some((file, _)) = address.split_once('#').filter(|(file, _)| seen.insert(*file))
            {
                let (unit, place) = (part.unit, element.place());
                mentions.push(Mention { unit, address: file.into(), place });
            }
        }
    }
    mentions
}

/// The path within `folder` of the file at an address: as written, or else by its name alone.
fn locate(folder: &Path, referrer: &Path, address: &str) -> Option<PathBuf> {
    let address = percent_decode_str(address).decode_utf8_lossy().replace('\\', "/");
    // Even asking whether `//host/file` exists may reach out to the host.
    if address.is_empty() || address.contains(':') || address.starts_with("//") {
        return None;
    }
    let folder = folder.join(".").canonicalize().ok()?;
    let as_written = referrer.parent()?.join(&address);
    let candidates = [as_written.as_path(), Path::new(as_written.file_name()?)];
    candidates.into_iter().filter(|path| !path.has_root()).find_map(|path| {
        let path = folder.join(path).canonicalize().ok().filter(|path| path.is_file())?;
        Some(path.strip_prefix(&folder).ok()?.into())
    })
}

fn left_out(path: &Path, problem: &Problem) -> Problem {
    let message = format!("{} is referred to, but left out: {}", path.display(), problem.message());
    Problem::warning("unreadable-file", message).help(problem.remedy().unwrap_or("export it again"))
}
