//! MCAP storage. Messages are read front to back, so a file needs neither its index nor its end.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::time::Duration;

use mcap::McapError;
use mcap::records::Record;
use mcap::sans_io::summary_reader::SummaryReaderOptions;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions, SummaryReadEvent, SummaryReader};
use mecanum_files::FileError;

use super::files::Part;
use super::{Contents, Stored, setup};

/// A record that claims more bytes than this is damaged. It leaves room for point clouds and maps.
const LARGEST_RECORD: usize = 256 << 20;

pub(super) fn contents(part: &Part) -> Result<Contents, FileError> {
    // The summary spares a pass over the file, unless our own notes are to be fetched from it.
    let summary = summary(part).ok().flatten().filter(|summary| !summary.channels.is_empty());
    if let Some(summary) =
        summary.filter(|summary| summary.metadata_indexes.iter().all(|notes| notes.name != setup::NAME))
    {
        let topics = summary.channels.values().map(|channel| {
            (channel.topic.clone(), channel.schema.as_ref().map(|schema| schema.name.clone()).unwrap_or_default())
        });
        return Ok(Contents { topics: topics.collect(), setup: None });
    }
    let (mut contents, mut schemas) = (Contents::default(), HashMap::new());
    let outcome = scan(part, |record| match record {
        Record::Schema { header, .. } => drop(schemas.insert(header.id, header.name)),
        Record::Channel(channel) => {
            contents.topics.insert(channel.topic, schemas.get(&channel.schema_id).cloned().unwrap_or_default());
        }
        Record::Metadata(notes) if notes.name == setup::NAME => contents.setup = Some(notes.metadata),
        _ => {}
    });
    match outcome {
        Err(why) if contents.topics.is_empty() => {
            Err(part.error(format!("it breaks off before its first message ({why})")))
        }
        _ => Ok(contents),
    }
}

pub(super) fn read(part: &Part, topics: &[&str], visit: &mut impl FnMut(Stored<'_>)) -> Result<(), String> {
    let mut wanted = HashMap::new();
    let outcome = scan(part, |record| match record {
        Record::Channel(channel) => {
            wanted.extend(topics.iter().position(|topic| *topic == channel.topic).map(|topic| (channel.id, topic)));
        }
        Record::Message { header, data } => {
            if let Some(&topic) = wanted.get(&header.channel_id) {
                visit(Stored { topic, time: Duration::from_nanos(header.log_time), data: &data });
            }
        }
        _ => {}
    });
    outcome.map_err(|error| error.to_string())
}

fn scan(part: &Part, mut visit: impl FnMut(Record<'_>)) -> Result<(), McapError> {
    let mut file = BufReader::new(File::open(&part.path)?);
    let options =
        LinearReaderOptions::default().with_validate_chunk_crcs(true).with_record_length_limit(LARGEST_RECORD);
    let mut reader = LinearReader::new_with_options(options);
    while let Some(event) = reader.next_event() {
        match event? {
            LinearReadEvent::ReadRequest(bytes) => {
                let count = file.read(reader.insert(bytes.min(1 << 20)))?;
                reader.notify_read(count);
            }
            LinearReadEvent::Record { data, opcode } => visit(mcap::parse_record(opcode, data)?),
        }
    }
    Ok(())
}

fn summary(part: &Part) -> Result<Option<mcap::Summary>, McapError> {
    let mut file = File::open(&part.path)?;
    let file_size = Some(file.seek(SeekFrom::End(0))?);
    let mut reader =
        SummaryReader::new_with_options(SummaryReaderOptions { file_size, record_length_limit: Some(LARGEST_RECORD) });
    file.rewind()?;
    while let Some(event) = reader.next_event() {
        match event? {
            SummaryReadEvent::ReadRequest(bytes) => {
                let count = file.read(reader.insert(bytes))?;
                reader.notify_read(count);
            }
            SummaryReadEvent::SeekRequest(to) => reader.notify_seeked(file.seek(to)?),
        }
    }
    Ok(reader.finish())
}
