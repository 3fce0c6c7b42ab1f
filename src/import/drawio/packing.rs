//! XML that is kept as text: URL-escaped, and mostly deflated and in base64 as well.

use std::io::Read;

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use flate2::read::DeflateDecoder;

use crate::input::{File, Sources, xml};
use crate::runtime::problem::{Problem, Result};

/// The most bytes that all the pages of a file may inflate to.
const MAX_INFLATED: u64 = 64 << 20;

pub(super) struct Unpacker<'a> {
    sources: &'a mut Sources,
    room: u64,
}

impl<'a> Unpacker<'a> {
    pub fn new(sources: &'a mut Sources) -> Self {
        Self { sources, room: MAX_INFLATED }
    }

    /// The XML in some text of an `element`, as a file of its own, so that places can be in it.
    pub fn unpack(
        &mut self,
        text: &str,
        name: &str,
        file: &File,
        element: roxmltree::Node,
    ) -> Result<File> {
        let mut bytes = text.trim().as_bytes().to_vec();
        if !is_readable(&bytes) {
            bytes = self.inflate(bytes).map_err(|problem| {
                problem.about(format!("`{name}`")).at(xml::place(file, element))
            })?;
        }
        if bytes.starts_with(b"%") {
            bytes = percent_encoding::percent_decode(&bytes).collect();
        }
        Ok(self.sources.add(&file.path, Some(name), bytes))
    }

    fn inflate(&mut self, mut text: Vec<u8>) -> Result<Vec<u8>> {
        let damaged = || {
            Problem::error("bad-drawio", "its compressed text is damaged")
                .help("save it again in draw.io, with File > Properties > Compressed off")
        };
        text.retain(|byte| !byte.is_ascii_whitespace() && *byte != b'=');
        let packed = BASE64_STANDARD_NO_PAD.decode(text).map_err(|_| damaged())?;
        if packed.starts_with(b"<mx") {
            return Ok(packed);
        }
        let mut bytes = Vec::new();
        DeflateDecoder::new(&packed[..])
            .take(self.room + 1)
            .read_to_end(&mut bytes)
            .map_err(|_| damaged())?;
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(|| {
            Problem::error(
                "too-large",
                format!("the pages inflate to over {} MB", MAX_INFLATED >> 20),
            )
            .help("save the page that holds the activity as a file of its own")
        })?;
        Ok(bytes)
    }
}

fn is_readable(bytes: &[u8]) -> bool {
    bytes.starts_with(b"<") || bytes.starts_with(b"%")
}
