//! The XML files inside a zipped workbook, as streams of tags and text.

use std::io::{BufReader, Cursor, Read};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use super::sheet::Fault;

/// The most bytes that are unpacked from one file inside a workbook.
const PART_BYTES: u64 = 1 << 30;

/// A zipped workbook in memory.
pub(super) type Archive<'b> = ZipArchive<Cursor<&'b [u8]>>;

/// A piece of an XML file. Names are without their prefix.
pub(super) enum Piece<'p> {
    Open(&'p str, Attributes<'p>),
    Close(&'p str),
    Text(&'p str),
}

/// The attributes of a tag.
pub(super) struct Attributes<'p>(&'p BytesStart<'p>);

impl Attributes<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let found = self
            .0
            .attributes()
            .with_checks(false)
            .flatten()
            .find(|own| own.key.local_name().into_inner() == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok().map(String::from)
    }

    pub fn is_true(&self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }

    pub fn whole_number(&self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }
}

pub(super) fn has_part(archive: &Archive, path: &str) -> bool {
    archive.index_for_name(path).is_some()
}

/// Visits each piece of a file in the archive. A file that is not there has none.
pub(super) fn walk(
    archive: &mut Archive,
    path: &str,
    mut visit: impl FnMut(Piece) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let Some(index) = archive.index_for_name(path) else { return Ok(()) };
    let mut reader = Reader::from_reader(BufReader::new(archive.by_index(index)?.take(PART_BYTES)));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) => visit(Piece::Open(tag.local_name().into_inner(), Attributes(&tag)))?,
            Event::End(tag) => visit(Piece::Close(tag.local_name().into_inner()))?,
            Event::Text(text) => visit(Piece::Text(&text.xml10_content()))?,
            Event::GeneralRef(entity) => match entity.resolve_char_ref()? {
                Some(letter) => visit(Piece::Text(&letter.to_string()))?,
                None => visit(Piece::Text(resolve_xml_entity(&entity.xml10_content()).unwrap_or("")))?,
            },
            Event::Eof if reader.buffer_position() >= PART_BYTES => return Err(Fault::TooLarge),
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}
