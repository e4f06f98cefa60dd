//! Inputs with which fuzzing once crashed a reader.

use crate::Folder;

#[test]
fn a_record_that_overruns_its_chunk_is_reported_as_damage() {
    let folder = Folder::new();
    folder.write("bag.mcap", include_bytes!("../../../../fuzz/seeds/bag/record-overruns-chunk.mcap"));
    let output = folder.command("replay bag.mcap").output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(0 | 2)) && message.contains("bag.mcap: "), "{message}");
}
