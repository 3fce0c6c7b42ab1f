//! The files that have been read, so that a problem can be shown where it is.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::decode::decode;
use crate::runtime::files::{self, hash};
use crate::runtime::problem::{Place, Problem, Result, Severity};
use crate::runtime::text::printable;

/// The most bytes that are read of one file, or unpacked from one.
pub(crate) const MAX_BYTES: u64 = 1 << 30;
/// The most characters of a line that are shown on each side of a problem's start.
const CONTEXT: usize = 100;

#[derive(Default)]
pub(crate) struct Sources {
    files: Vec<File>,
    /// The folder that files must be in, if there is one.
    root: Option<PathBuf>,
    /// The name and hash of each file on disk.
    pub hashes: Vec<(String, String)>,
    /// Doubts about what was read.
    pub remarks: Vec<Problem>,
}

/// The text of a file, or of an entry of an archive. Clones share it.
#[derive(Clone)]
pub(crate) struct File {
    index: usize,
    /// The file on disk.
    pub path: PathBuf,
    /// What messages call it.
    pub name: String,
    text: Arc<String>,
    line_starts: Arc<OnceLock<Vec<usize>>>,
}

impl File {
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn place(&self, bytes: Range<usize>) -> Place {
        Place { file: self.index, start: bytes.start, end: bytes.end }
    }

    /// The place of a slice of [`text`](Self::text), or of the file's start if it is none.
    pub fn place_of(&self, part: &str) -> Place {
        let start = (part.as_ptr() as usize)
            .checked_sub(self.text.as_ptr() as usize)
            .filter(|&start| start + part.len() <= self.text.len());
        self.place(start.map_or(0..0, |start| start..start + part.len()))
    }

    /// A path that is written in this file, whichever system wrote it.
    pub fn beside(&self, relative: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(relative.replace('\\', "/"))
    }

    /// The line of a byte, from 1, and the byte at which that line starts.
    fn line(&self, byte: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            [0].into_iter().chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= byte);
        (line, starts[line - 1])
    }
}

impl Sources {
    /// Sources that read nothing outside a folder, which is given without links.
    pub fn within(root: &Path) -> Self {
        Self { root: Some(root.into()), ..Self::default() }
    }

    pub fn outside(path: &Path, root: &Path) -> Problem {
        Problem::error(
            "outside-folder",
            format!("{} is outside {}", path.display(), root.display()),
        )
        .help("start the studio in a folder that holds both")
    }

    /// Reads a file's bytes, and notes their hash.
    pub fn bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        let too_large = || {
            Problem::error(
                "too-large",
                format!("{} is over {} MB", path.display(), MAX_BYTES >> 20),
            )
            .help("export only the package that holds the activity")
        };
        let fault = |error| Problem::io("read", path, &error);
        if let Some(root) = &self.root
            && !std::fs::canonicalize(path).map_err(fault)?.starts_with(root)
        {
            return Err(Self::outside(path, root));
        }
        let file = std::fs::File::open(path).map_err(fault)?;
        let size = file.metadata().map_err(fault)?.len();
        if size > MAX_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        if file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(fault)? as u64 > MAX_BYTES {
            return Err(too_large());
        }
        let input =
            (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), hash(&bytes));
        if !self.hashes.contains(&input) {
            self.hashes.push(input);
        }
        Ok(bytes)
    }

    /// Reads a text file.
    pub fn read(&mut self, path: &Path) -> Result<File> {
        let bytes = self.bytes(path)?;
        Ok(self.add(path, None, bytes))
    }

    /// Decodes the bytes of the file at `path`, or of an `entry` in it.
    pub fn add(&mut self, path: &Path, entry: Option<&str>, bytes: Vec<u8>) -> File {
        let decoded = decode(bytes);
        let name =
            entry.map_or(path.display().to_string(), |entry| format!("{}!{entry}", path.display()));
        let file = File {
            index: self.files.len(),
            path: path.into(),
            name,
            text: Arc::new(decoded.text),
            line_starts: Arc::default(),
        };
        if let Some((cause, at)) = decoded.doubt {
            self.remarks.push(
                Problem::warning("encoding", cause)
                    .help("if names look wrong, save the file as UTF-8")
                    .at(file.place(at..at + 1)),
            );
        }
        self.files.push(file.clone());
        file
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    /// Refuses an output that would replace a file that was read.
    pub fn protect(&self, output: &Path) -> Result<()> {
        if self.paths().all(|input| files::real(input) != files::real(output)) {
            return Ok(());
        }
        let cause = format!("{} is one of the files that were read", output.display());
        Err(Problem::error("foreign-file", cause).help("choose another name for the output"))
    }

    /// The name of a place's file, and its line there.
    pub fn locate(&self, place: Place) -> (&str, usize) {
        let file = &self.files[place.file];
        (&file.name, file.line(place.start).0)
    }

    /// The problem with its place in its message, for those who do not have the sources.
    pub fn located(&self, problem: Problem) -> Problem {
        match problem.place().map(|place| self.locate(place)) {
            Some((file, line)) => problem.about(format!("{file}:{line}")),
            None => problem,
        }
    }

    /// The problem as a compiler would show it. Notes are kept short.
    pub fn render(&self, problem: &Problem, in_colour: bool) -> String {
        let level = match problem.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let (message, remedy) = (printable(problem.message()), problem.remedy().map(printable));
        let mut group =
            annotate_snippets::Group::with_title(level.primary_title(&message).id(problem.code()));
        let excerpt = problem.place().map(|place| self.excerpt(place));
        if let Some((file, line, text, span)) = &excerpt {
            group = match problem.severity() {
                Severity::Error => group.element(
                    Snippet::source(text)
                        .path(*file)
                        .line_start(*line)
                        .annotation(AnnotationKind::Primary.span(span.clone())),
                ),
                _ => group.element(annotate_snippets::Origin::path(*file).line(*line)),
            };
        }
        let group = group.elements(remedy.as_ref().map(|remedy| Level::HELP.message(remedy)));
        let text = if in_colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        text.lines()
            .filter(|line| line.trim() != "|" || problem.is_error())
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// The file, line number and text around a place, and the place within that text.
    fn excerpt(&self, place: Place) -> (&str, usize, String, Range<usize>) {
        let file = &self.files[place.file];
        let start = file.text.floor_char_boundary(place.start.min(file.text.trim_end().len()));
        let (line, line_start) = file.line(start);
        let from = file.text.ceil_char_boundary(start.saturating_sub(CONTEXT).max(line_start));
        let after: String =
            file.text[start..].chars().take_while(|&c| c != '\n').take(CONTEXT).collect();
        let marked = after.floor_char_boundary(place.end.saturating_sub(start));
        let (before, marked, rest) = (
            printable(&file.text[from..start]),
            printable(&after[..marked]),
            printable(&after[marked..]),
        );
        (
            &file.name,
            line,
            format!("{before}{marked}{rest}"),
            before.len()..before.len() + marked.len(),
        )
    }
}
